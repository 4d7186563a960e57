"""Table-valued functions, made from plain functions that return rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from msqlite._errors import UsageError
from msqlite._sql.planner import EQ, IndexInfo
from msqlite._storage.host import Host, Row, Value, quote


@dataclass(eq=False)
class TableFunction:
    """Both the module and its one table. Method names are APSW's."""

    host: Host
    name: str
    parameters: Sequence[str]
    columns: Sequence[str]
    rows: Callable[..., Sequence[Row]]

    def Connect(self, *_: object) -> object:
        self.host.configure_table()
        columns = [*self.columns, *(f"{quote(name)} HIDDEN" for name in self.parameters)]
        return f"CREATE TABLE x({', '.join(columns)})", self

    def BestIndexObject(self, info: IndexInfo) -> bool:
        given: dict[int, int] = {}
        waiting = set()
        for i in range(info.nConstraint):
            parameter = info.get_aConstraint_iColumn(i) - len(self.columns)
            if parameter >= 0 and info.get_aConstraint_op(i) == EQ:
                if info.get_aConstraint_usable(i):
                    given.setdefault(parameter, i)
                else:
                    waiting.add(parameter)
        if waiting - given.keys():
            return False
        for place, parameter in enumerate(sorted(given), 1):
            info.set_aConstraintUsage_argvIndex(given[parameter], place)
            info.set_aConstraintUsage_omit(given[parameter], True)
        info.estimatedCost = 1000.0 if len(given) == len(self.parameters) else 1e18
        info.estimatedRows = 100
        return True

    def Open(self) -> "_Cursor":
        return _Cursor(self)


class _Cursor:
    def __init__(self, function: TableFunction) -> None:
        self._function = function
        self._rows: list[Row] = []
        self._place = 0

    def Filter(self, number: int, text: str | None, arguments: Sequence[Value]) -> None:
        function, name = self._function, self._function.name
        if len(arguments) != len(names := function.parameters):
            usage = f"{name} takes {len(names)}: {name}({', '.join(names)})"
            raise function.host.adapt(UsageError(f"too few arguments; {usage}"))
        self._rows, self._place = [(*row, *arguments) for row in function.rows(*arguments)], 0

    def Next(self) -> None:
        self._place += 1

    def Eof(self) -> bool:
        return self._place >= len(self._rows)

    def Rowid(self) -> int:
        return self._place

    def Column(self, number: int) -> Value:
        return self._rows[self._place][number] if number >= 0 else self._place

    def Close(self) -> None:
        self._rows = []
