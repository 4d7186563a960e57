"""Table-valued functions, made from plain functions that return rows."""

from collections.abc import Callable, Sequence

from msqlite._errors import UsageError
from msqlite._sql.planner import EQ, IndexInfo
from msqlite._storage.host import Host, Row, Value, quote


class TableFunction:
    """Both the module and its one table. Method names are APSW's."""

    def __init__(
        self,
        host: Host,
        name: str,
        parameters: Sequence[str],
        columns: Sequence[str],
        rows: Callable[..., Sequence[Row]],
    ) -> None:
        self._host, self._rows = host, rows
        self._usage = f"{name} takes {len(parameters)}: {name}({', '.join(parameters)})"
        self._parameters, self._columns = parameters, columns

    def Connect(self, *_: object) -> object:
        self._host.configure_table()
        columns = [*self._columns, *(f"{quote(name)} HIDDEN" for name in self._parameters)]
        return f"CREATE TABLE x({', '.join(columns)})", self

    def BestIndexObject(self, info: IndexInfo) -> bool:
        given: dict[int, int] = {}
        waiting = set()
        for i in range(info.nConstraint):
            parameter = info.get_aConstraint_iColumn(i) - len(self._columns)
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
        info.estimatedCost = 1000.0 if len(given) == len(self._parameters) else 1e18
        info.estimatedRows = 100
        return True

    def Open(self) -> "_Cursor":
        return _Cursor(self._call)

    def _call(self, arguments: Sequence[Value]) -> list[Row]:
        if len(arguments) != len(self._parameters):
            raise self._host.adapt(UsageError(f"too few arguments; {self._usage}"))
        return [(*row, *arguments) for row in self._rows(*arguments)]


class _Cursor:
    def __init__(self, call: Callable[[Sequence[Value]], list[Row]]) -> None:
        self._call = call
        self._rows: list[Row] = []
        self._place = 0

    def Filter(self, number: int, text: str | None, arguments: Sequence[Value]) -> None:
        self._rows, self._place = self._call(arguments), 0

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
