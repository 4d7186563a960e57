"""Errors for statements in which `distance` is ambiguous. Each suggests a rewrite."""

from msqlite._errors import UsageError

_BY_FUNCTION = "write ged_within(graph, ged_query(query, tau)), and ged(graph, query) for distance"


def row_by_row() -> UsageError:
    return UsageError(
        "distance has no value where SQLite tests a query row by row: under OR, NOT or CASE, with "
        "three arguments, or in a CROSS or outer join that does not hand it to the table. Search "
        f"with FROM ... JOIN table(query, tau), or {_BY_FUNCTION}"
    )


def two_queries() -> UsageError:
    return UsageError(
        "distance could belong to either of two queries on one table. Give the one that it belongs "
        "to as table(query, tau), or as graph MATCH query AND distance <= tau, and each other as "
        "ged_within(graph, ged_query(query, tau))"
    )


def split_or() -> UsageError:
    return UsageError(
        "distance has no one value under this OR, as SQLite keeps a condition on it, or a query, "
        "from a branch. Make each branch a SELECT of a UNION, or " + _BY_FUNCTION
    )


def nearest_row_by_row() -> UsageError:
    return UsageError(
        "ged_nearest() must reach the table, but here SQLite tests it row by row: under OR, NOT or "
        "CASE, or in a CROSS or outer join. Write rowid IN (SELECT rowid FROM table WHERE graph "
        "MATCH ged_nearest(query, k))"
    )


def number_among_texts(number: object, row_id: int) -> UsageError:
    return UsageError(
        f"the number {number} is looked up in a column where row {row_id} spells it as text, and "
        "SQLite does not say whether those are equal here. CAST the number to TEXT, or the column "
        "to NUMERIC"
    )
