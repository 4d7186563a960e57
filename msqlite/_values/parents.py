"""The parent of a molecule, for code that must not import RDKit until it is needed."""

from msqlite._forking import NO_FORK
from msqlite._values.edits import find_path
from msqlite._values.forms import text_blob
from msqlite._values.questions import MissingCoreError, Poll, Question, question_of


def parent_smiles(value: object) -> str:
    with NO_FORK:
        from msqlite._values.compounds import compound_of, parent_of

    return parent_of(compound_of(value))


def parent_blob(value: object) -> bytes:
    return text_blob(parent_smiles(value))


def of_parent(question: Question, poll: Poll) -> Question:
    """Ask the same of the query's parent, with its kept atoms numbered anew."""
    smiles, keep = parent_smiles(question.graph), set[int]()
    if question.keep:
        path = find_path(question_of(smiles, "substructure"), question.blob, 1e6, poll)
        assert path is not None
        keep = {v for v, image in enumerate(path.mapping) if image in question.keep}
        if len(keep) < len(question.keep):
            raise MissingCoreError(f"keep has atoms that are not in the query's parent, {smiles}")
    terms = question.costs, tuple(sorted(keep)), True, question.warning
    return Question(smiles, text_blob(smiles), *terms).as_fragment()
