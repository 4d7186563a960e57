class Table:
    def __init__(
        self,
        names: list[bytes],
        costs: list[list[int]],
        marks: list[list[int]],
        is_blind: bool,
        wild_row: int,
    ) -> None: ...

class Rates:
    def __init__(
        self,
        vertex: Table,
        edge: Table,
        *,
        thousandths: int,
        is_whole: bool,
        typical: int,
        dearest: int,
        may_leave: bool,
        grain: int,
    ) -> None: ...
