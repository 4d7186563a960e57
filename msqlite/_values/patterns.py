"""A SMARTS in the three forms that a search needs, and the traits of a stored molecule.

The index gets the pattern's outline, the core's matcher its steps, and RDKit the pattern itself.
See "SMARTS" in docs/algorithms.md.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache

from msqlite._chemistry import patterns, smarts
from msqlite._chemistry.lock import RDKIT
from msqlite._chemistry.reading import element
from msqlite._chemistry.smarts import Step, Test
from msqlite._core.molecules.matcher import Program
from msqlite._core.molecules.traits import TRAITS, Scanner
from msqlite._errors import GraphError, UsageError, excerpt
from msqlite._graphs.graph import Graph
from msqlite._graphs.molecule_blob import smiles_in
from msqlite._graphs.older_readings import may_differ
from msqlite._graphs.spellings import form_of
from msqlite._values.conversion import as_drawn
from msqlite._values.costs import PRESETS, CostTable, EditCosts, Pair
from msqlite._values.queries import Poll, Query

ALL_MARKS, PARSE_CANDIDATE = TRAITS["ALL_MARKS"], TRAITS["PARSE_CANDIDATE"]
PARSE_ALWAYS = TRAITS["PARSE_ALWAYS"]

_ANY, _MOST_LISTED = "any", 8  # the outline's label for more choices than that
_UNKNOWN = (Step(Test("unknown"), smarts.ALL_ATOMS, 0),)


class Pattern:
    def __init__(self, text: str) -> None:
        if (mol := patterns.read_smarts(text)) is None:
            limit = f"it has more than the limit of {patterns.LONGEST:,} characters"
            cause = limit if len(text) > patterns.LONGEST else "RDKit cannot read it"
            raise UsageError(f"{excerpt(text)} is not a SMARTS: {cause}")
        self.text, self.mol = text, mol

    def match_in(self, value: object, poll: Poll) -> Sequence[int]:
        """Give the atoms of one match in `as_drawn(value)`, or none."""
        options = patterns.match_options(poll)
        options.maxRecursiveMatches = 2**31 - 1  # or a $(...) misses atoms of a large molecule
        with RDKIT:
            return tuple(as_drawn(value).GetSubstructMatch(self.mol, options))

    @cached_property
    def _steps(self) -> tuple[Step, ...]:
        try:
            return smarts.steps_of(self.mol)
        except (LookupError, RecursionError, ValueError, RuntimeError):
            return _UNKNOWN  # so RDKit decides every row

    @cached_property
    def program(self) -> Program:
        return Program(self._steps)

    @cached_property
    def outline(self) -> Query:
        """A query at distance 0 from the graph of every match, as insertions are free.

        It leaves out each atom that could be a hydrogen. A choice of labels is a label of its own,
        which changes into each of them at no cost.
        """
        steps = self._steps
        heavy = [i for i, step in enumerate(steps) if not step.possible & smarts.of_element(1)]
        places = {i: place for place, i in enumerate(heavy)}
        nodes = [_label(_elements(steps[i].possible)) for i in heavy]
        edges = []
        for i in heavy:
            for other, kinds in steps[i].links:
                if other in places:
                    both = all(steps[end].possible & smarts.AROMATIC for end in (i, other))
                    edges.append(
                        (places[other], places[i], _label(smarts.bond_labels(kinds, both)))
                    )
        costs = CostTable("", _free_choices(nodes), _free_choices([edge[2] for edge in edges]))
        return Query(self.text, bytes(Graph(nodes, edges)), costs)

    def as_query(self) -> Query:
        """Stand in for the query of a list of hits."""
        return Query(self.text, self.outline.blob, PRESETS["substructure"], is_smarts=True)


def _elements(kinds: int) -> list[str]:
    return [element(number) for number in range(119) if kinds & smarts.of_element(number)]


def _label(choices: list[str] | None) -> str:
    return _ANY if choices is None or len(choices) > _MOST_LISTED else ",".join(choices) or "none"


def _free_choices(labels: list[str]) -> EditCosts:
    free: dict[Pair, int]
    free = {(label, one): 0 for label in labels if "," in label for one in label.split(",")}
    return EditCosts(insert=0, labels=free, wildcard=_ANY)


_recent_pattern = lru_cache(maxsize=64)(Pattern)


def pattern_of(text: object) -> Pattern:
    if not isinstance(text, str):
        raise UsageError(f"a SMARTS must be text, not {excerpt(text)}")
    return _recent_pattern(text)


def match_each(texts: Sequence[str], values: list[object], poll: Poll) -> list[bool | str]:
    """Tell for each value whether it has all the patterns, or why it is no molecule."""
    outcomes: list[bool | str] = []
    for value in values:
        poll()
        try:
            outcomes.append(all(pattern_of(text).match_in(value, poll) for text in texts))
        except GraphError as error:
            outcomes.append(str(error))
    return outcomes


def traits_of(value: object, scanner: Scanner) -> int | None:
    """Give the traits of a molecule's text, as traits.pxd lists them. None for a bare graph."""
    if (text := value if isinstance(value, str) else smiles_in(value)) is None:
        return None
    if (found := scanner.smiles(text)) is not None:
        return found
    if (form := form_of(text)) in ("json", "gspan"):
        return None
    if form == "mol" and (found := scanner.molblock(text)) is not None:
        return found
    # Unscanned, any phosphorus might be that of O=P=C.
    has_phosphorus = (" P " if form == "mol" else "P") in text
    return (
        PARSE_ALWAYS if form == "inchi" or has_phosphorus or may_differ(text) else PARSE_CANDIDATE
    )
