"""Tells columns of structures from words, flags or symbols that happen to be SMILES."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from msqlite._core.codecs.graph import decode
from msqlite._errors import GraphError
from msqlite._graphs.spellings import form_of
from msqlite._values.forms import text_blob

SMILES_LETTERS = re.compile(
    r"(?=[\[*A-Za-z])(?:\[[^\]]*\]|Cl|Br|[BCNOPSFIbcnops*\d%()=#$:/\\.~<>@+-])++(?:[ \t]+\|.*\|)?"
)
_MOST_BONDS_IN_A_WORD = {"F": 1, "I": 1, "Cl": 1, "Br": 1, "B": 1}


@lru_cache(maxsize=400)
def graph_in(cell: str) -> bytes | None:
    if len(cell) < 20_000 and (SMILES_LETTERS.fullmatch(cell.strip()) or form_of(cell) != "smiles"):
        with suppress(GraphError):
            blob = None if re.match(r"[tv] [^\n]*$", cell) else text_blob(cell)
            return None if blob is None or _is_a_word(cell.strip(), blob) else blob
    return None


def _is_a_word(cell: str, blob: bytes) -> bool:
    """Tell whether it is SMILES only by chance, as INFO, OFF, BIN and a row of stars are."""
    if not cell.isalpha():
        return not any(map(str.isalpha, cell))
    nodes, edges = decode(blob)
    degrees = Counter(end for edge in edges for end in edge[:2])
    return any(degrees[v] > _MOST_BONDS_IN_A_WORD.get(label, 2) for v, label in enumerate(nodes))


def has_real_graph(cells: Sequence[str]) -> bool:
    """Tell whether some cell is a graph that no flag or symbol would be."""
    return any(len(cell) > 2 and graph_in(cell) for cell in cells[:100])


def is_structure_column(
    cells: Sequence[str], is_named: bool, is_alone: bool, is_plain: bool, first: int
) -> bool:
    """Tell whether enough cells are graphs. A column that `is_named` as structures needs fewer.

    `is_alone`: the column comes first, with no header, and with at most a word after it.
    `is_plain`: the header is the first row, and most rows are as wide as it is.
    `first` counts the rows above the cells: a header, and any titles.
    """
    filled = [cell for cell in cells if cell]
    graphs = [cell for cell in filled if graph_in(cell)]
    alike = sum(bool(graph_in(cell) or _is_mistyped(cell)) for cell in filled)
    if is_named:
        is_sparse = is_plain and has_real_graph(graphs) and 10 * len(graphs) >= len(filled)
        return is_sparse or 2 * alike >= len(filled)
    if not graphs or 2 * alike < len(filled) or (20 if first == 1 else 2) * alike < len(cells):
        return False
    if has_real_graph(graphs):
        is_flag = len(set(graphs)) < min(4, len(graphs) / 3) and all(map(_is_flag, graphs))
        return is_alone or not is_flag
    return is_alone and len(set(graphs)) == len(cells)


def _is_flag(cell: str) -> bool:
    return cell.isalpha() and "cc" not in cell.lower()


def _is_mistyped(cell: str) -> bool:
    if len(cell) >= 20_000 or form_of(cell) in ("mol", "inchi"):
        return True
    return bool(SMILES_LETTERS.fullmatch(cell) and re.search(r"[Cc]\S*[\d(=\[]|\[\w", cell))
