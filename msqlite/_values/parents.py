"""The parent of a molecule, for code that must not import RDKit until it is needed."""

from msqlite._forking import NO_FORK
from msqlite._values.forms import text_blob


def parent_smiles(value: object) -> str:
    with NO_FORK:
        from msqlite._values.compounds import compound_of

    return compound_of(value).parent


def parent_blob(value: object) -> bytes:
    return text_blob(parent_smiles(value))
