"""The relations of two molecules that `unique` can refuse, for code that needs no RDKit yet."""

from msqlite._errors import UsageError, excerpt

RELATIONS = ("identical", "salt", "tautomer", "stereoisomer", "isotopologue")  # closest first


def checked_relation(name: object) -> str:
    if not isinstance(name, str) or name.lower() not in RELATIONS:
        raise UsageError(f"unique must be one of {', '.join(RELATIONS)}, not {excerpt(name)}")
    return name.lower()
