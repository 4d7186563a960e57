"""A molecule's properties, for code that must not import RDKit until it is needed."""

from msqlite._forking import FORK_LOCK

TEXT_PROPERTIES = ("Formula", "InChIKey")


class PropertyName(str):
    """Among the names of fields, one that is worked out from the molecule."""


def property_named(name: str) -> PropertyName | None:
    with FORK_LOCK:
        from msqlite._chemistry.properties import spelling_of

    return PropertyName(found) if (found := spelling_of(name)) else None


def property_of(value: object, name: object) -> int | float | str | None:
    with FORK_LOCK:
        from msqlite._chemistry import properties
        from msqlite._values.conversion import as_drawn

    checked = properties.checked_name(name)
    return None if value is None else properties.value_of(as_drawn(value), checked)
