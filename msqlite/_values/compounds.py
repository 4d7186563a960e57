"""The parent of any value that is a molecule, and the relation of two."""

from collections.abc import Callable, Generator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from time import monotonic

from msqlite._chemistry.lock import RDKIT
from msqlite._chemistry.relations import Compound
from msqlite._core.verifier.pairs import bracket
from msqlite._errors import GraphError, excerpt
from msqlite._graphs.graph import Graph
from msqlite._values.conversion import molecule
from msqlite._values.questions import Question

_ALIGNING_SECONDS = 2  # after which a skeleton's best alignment so far will do


class _Enough(Exception):
    pass


@contextmanager
def _standardising(value: object) -> Generator[None, None, None]:
    try:
        with RDKIT:
            yield
    except GraphError:
        raise
    except (ValueError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:120]
        raise GraphError(f"RDKit cannot standardise {excerpt(value)}: {cause}") from None


def compound_of(value: object) -> Compound:
    if isinstance(value, str) and len(value) < 20_000:
        return _recent_compound(value)  # a statement passes the same query for every row
    return _compound(value)


def _compound(value: object) -> Compound:
    mol = molecule(value)
    with _standardising(value):
        return Compound(mol)


_recent_compound = lru_cache(maxsize=32)(_compound)


def formula_of(compound: Compound) -> object:
    with _standardising(compound.parent):
        return compound.formula


def relation(a: Compound, b: Compound, poll: Callable[[], object]) -> str:
    def align(first: Graph, second: Graph, atoms: int) -> Sequence[int | None] | None:
        deadline = monotonic() + _ALIGNING_SECONDS

        def check() -> None:
            poll()
            if monotonic() > deadline:
                raise _Enough

        query = Question(None, bytes(first), keep=tuple(range(atoms))).prepared()
        found = bracket(query, bytes(second), check, _Enough)
        if found and found[2] is None:
            raise GraphError(f"{excerpt(a.parent)} is too symmetric to compare as a tautomer")
        return found and found[2]

    with _standardising(a.parent):
        return a.relation_to(b, align) if a.parent <= b.parent else b.relation_to(a, align)
