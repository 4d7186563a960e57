"""Turns a graph value of any form into the BLOB."""

import sys
from contextlib import suppress
from functools import lru_cache

from msqlite._core.verifier.pairs import compare
from msqlite._core.verifier.query import PreparedQuery
from msqlite._errors import GraphError, excerpt
from msqlite._forking import FORK_LOCK
from msqlite._graphs import gspan
from msqlite._graphs.graph import MAX_VALUE_BYTES, TOO_LARGE, Graph, check_blob, from_json
from msqlite._graphs.molecule_blob import smiles_in, with_molecule, without_molecule
from msqlite._graphs.older_readings import may_differ
from msqlite._graphs.spellings import form_of


def graph_blob(value: object) -> bytes:
    """Check any graph value, and return its BLOB."""
    if isinstance(value, bytes):
        return _checked_blob(bytes(value))  # the core takes no subclass, such as NumPy's
    if isinstance(value, str):
        # A row-by-row comparison passes the same query for every row.
        return _recent_text_blob(value) if len(value) < 20_000 else text_blob(value)
    if isinstance(value, bytearray | memoryview):
        return graph_blob(bytes(value))
    if (found := object_blob(value)) is None:
        raise GraphError(
            f"{excerpt(value)} is not a graph: pass SMILES, a MOL block, InChI, JSON, gSpan "
            "or a BLOB"
        )
    return found


@lru_cache(maxsize=2)  # a query is checked by ged_query() and by the table, or for every row
def _checked_blob(value: bytes) -> bytes:
    if len(value) > MAX_VALUE_BYTES:
        raise GraphError(TOO_LARGE)
    check_blob(blob := without_molecule(value))
    if (smiles := smiles_in(value)) and may_differ(smiles):  # an older release may have bound it
        with suppress(GraphError):
            if compare(PreparedQuery(blob), reread := text_blob(smiles), 0, lambda: None) is None:
                return reread
    return blob


def check_text(text: str) -> None:
    if len(text) > MAX_VALUE_BYTES or len(text.encode(errors="replace")) > MAX_VALUE_BYTES:
        raise GraphError(TOO_LARGE)
    if not text.strip():
        raise GraphError("the graph is blank")


def text_blob(text: str) -> bytes:
    check_text(text)
    form = form_of(text)
    if form == "json":
        return bytes(from_json(text.lstrip()))
    if form == "gspan":
        return bytes(gspan.parse(text))
    with FORK_LOCK:
        from msqlite._chemistry.encoding import molecule_text_blob  # RDKit is slow to import

    return molecule_text_blob(text, form)


_recent_text_blob = lru_cache(maxsize=32)(text_blob)


def object_blob(value: object) -> bytes | None:
    """Return the BLOB of a Graph, an RDKit Mol or a networkx Graph; None for anything else."""
    if isinstance(value, Graph):
        return bytes(value)
    if is_mol(value):
        with FORK_LOCK:
            from msqlite._chemistry import encoding, reading

        return encoding.mol_blob(reading.perceived(value))  # type: ignore[arg-type]
    if isinstance(value, getattr(sys.modules.get("networkx"), "Graph", ())):
        return bytes(Graph.from_networkx(value))
    return None


def bound_blob(value: object) -> bytes | None:
    """As `object_blob`, for an SQL parameter: a Mol keeps charges, isotopes, stereo and H."""
    if not is_mol(value):
        return object_blob(value)
    with FORK_LOCK:
        from msqlite._chemistry import encoding, reading

    blob = encoding.mol_blob(reading.perceived(value))  # type: ignore[arg-type]
    smiles = encoding.smiles_if_needed(reading.perceived(value, unifies=False))  # type: ignore[arg-type]
    return with_molecule(blob, smiles) if smiles else blob


def is_mol(value: object) -> bool:
    # Whoever holds such an object has imported its library already.
    return isinstance(value, getattr(sys.modules.get("rdkit.Chem.rdchem"), "Mol", ()))
