"""Random statements on an msq table, each with a twin that uses a plain table and scalar ged().

A statement is written once, with `⟦ours¦twin's⟧` wherever the two differ.
"""

import re
from dataclasses import dataclass, field

GRAPHS = [
    "CCO",
    "CCN",
    "CCC",
    "CCCC",
    "CCCO",
    "OCC",
    "C1CC1",
    "CC(C)O",
    "O",
    "NCCN",
    "CCCCCC",
    "CO",
]
QUERIES = ["'CCO'", "'CCCC'", "'NCC'", "'C1CC1'", "'CO'", "'OCCCO'"]
ROW_BY_ROW, TWO_QUERIES, SPLIT_OR = "row by row", "two queries", "under this OR"
_RANKS = {"query": 0, "match": 1, "bounded match": 2, "within": 3, "within of three": 3}
_CHOICE = re.compile("⟦([^⟦¦⟧]*)¦([^⟦¦⟧]*)⟧")


def create(db, kind):
    """Make `t`, its twin `plain`, and the tables that statements join."""
    rows = [(i, graph, "bacab"[i % 5] if i % 7 else None) for i, graph in enumerate(GRAPHS, 1)]
    db.script(
        "CREATE TABLE plain(id INTEGER PRIMARY KEY, graph, name TEXT)",
        "CREATE TABLE qs(id INTEGER PRIMARY KEY, g, reach)",
        "INSERT INTO qs VALUES (1, 'CCO', 1), (2, 'CCCC', 3), (3, 'SSSSSSSS', 0), (5, NULL, 2)",
        "CREATE TABLE assay(compound, value)",
        "INSERT INTO assay VALUES (1, 5), (1, 6), (3, 5), (4, NULL), (9, 7), (40, 8)",
    )
    if kind == "own rows":
        db.script(
            "CREATE VIRTUAL TABLE t USING msq(name TEXT)", "INSERT INTO t(t) VALUES ('index name')"
        )
    for row in rows:
        db("INSERT INTO plain VALUES (?, ?, ?)", *row)
        if kind == "own rows":
            db("INSERT INTO t(rowid, graph, name) VALUES (?, ?, ?)", *row)
        elif row[0] == 8:  # the later rows stay in the log
            db("CREATE VIRTUAL TABLE t USING msq(source = plain, column = graph)")


@dataclass
class Statement:
    text: str = ""
    view: str = ""  # the SELECT of the view `v`
    is_ordered: bool = False
    may_refuse: set[str] = field(default_factory=set)

    def spelled(self, side):
        """Return the view and the statement: ours for side 1, and the twin's for 2."""
        return [_spell(text, side) for text in (self.view, self.text)]


def _spell(text, side):
    while "⟦" in text:
        text = _CHOICE.sub(lambda found: found[side], text)
    return text


@dataclass
class Search:
    spelling: str
    query: str
    tau: str | None

    def condition(self, t):
        if self.spelling in ("query", "match"):
            ours = f"{t}.query = " if self.spelling == "query" else f"{t}.graph MATCH "
            found = f"⟦{ours}{self.query}¦{self.query} NOTNULL⟧"
            return f"{found} AND {self.distance(t)} <= {self.tau}" if self.tau else found
        ours = {
            "bounded match": f"{t}.graph MATCH ged_query({self.query}, {self.tau})",
            "within": f"ged_within({t}.graph, ged_query({self.query}, {self.tau}))",
            "within of three": f"ged_within({t}.graph, {self.query}, {self.tau})",
        }[self.spelling]
        return f"⟦{ours}¦ged({t}.graph, {self.query}) <= {self.tau}⟧"

    def distance(self, t):
        return f"⟦{t}.distance¦ged({t}.graph, {self.query})⟧"


class Generator:
    def __init__(self, rng, kind):
        self.rng, self.pick = rng, lambda *choices: rng.choice(choices)
        self.name = "name" if kind == "own rows" else "graph"

    def chance(self, share):
        return self.rng.random() < share

    def statement(self):
        self.made = Statement()
        shapes = [self.search] * 4 + [self.joined] * 4 + [self.nested] * 3
        shapes += [self.either, self.either, self.no_search, self.pairs, self.correlated]
        shapes += [self.nearest] * 2
        if self.chance(0.15):
            arms = [self.pick(*shapes[:8], self.either)() for _ in range(self.rng.randint(2, 3))]
            selects = [f"SELECT {c[0]}, {c[1]}, {c[-1]} FROM {rest}" for c, rest in arms]
            self.made.text = self.pick(" UNION ", " UNION ALL ", " EXCEPT ").join(selects)
        else:
            self.made.text = self.finished(*self.pick(*shapes)())
        if " OR " in self.made.text and self.made.text.count("¦plain⟧") > 1:
            self.made.may_refuse.add(SPLIT_OR)  # the branches of one may be taken for another's
        return self.made

    def finished(self, columns, rest):
        """The first column is a rowid, and the last a distance unless there is none."""
        last, listed = columns[-1], ", ".join(columns)
        shape = self.rng.randrange(7)
        if shape == 0:
            return f"SELECT count(*), sum({columns[0]}), min({last}), sum({last}) FROM {rest}"
        if shape == 1:
            keys = self.pick(last, f"{last}, {columns[1]}")
            return f"SELECT {keys}, count(*) FROM {rest} GROUP BY {keys}"
        if shape == 2:
            return f"SELECT DISTINCT {last}, {columns[1]} FROM {rest}"
        if shape == 3:
            return f"SELECT {self.pick(listed, columns[0])} FROM {rest}"
        self.made.is_ordered = True
        others = self.rng.sample(columns[:-1], len(columns) - 1)
        keys = [last, *others] if self.chance(0.8) else [*others, last]
        order = ", ".join(key + " DESC" * self.chance(0.25) for key in keys)
        limit = self.pick("", " LIMIT 1", " LIMIT 4", " LIMIT 3 OFFSET 2")
        return f"SELECT {listed} FROM {rest} ORDER BY {order}{limit}"

    def a_search(self, spellings=tuple(_RANKS), queries=QUERIES, taus=("0", "1", "2", "3", "7")):
        spelling = self.pick(*spellings)
        unbounded = spelling in ("query", "match") and self.chance(0.3)
        return Search(spelling, self.pick(*queries), None if unbounded else self.pick(*taus))

    def narrowing(self, **options):
        return self.a_search(("within", "within", "bounded match"), **options)

    def on_rowid(self, rowid):
        number = self.rng.randint(1, 12)
        return rowid + self.pick(
            *(f" = {number}", f" > {number}", f" <= {number}", f" <> {number}", " % 2 = 0"),
            *(f" IN (1, 4, {number})", " BETWEEN 2 AND 9", " IN (SELECT compound FROM assay)"),
            " IN (SELECT id FROM qs ORDER BY id LIMIT 2)",
        )

    def on_distance(self, distance):
        number = self.rng.randint(0, 4)
        return distance + self.pick(
            *(f" <= {number}", f" < {number}", f" = {number}", f" > {number}", f" <> {number}"),
            *(" IN (0, 2)", " BETWEEN 1 AND 3", f" <= (SELECT {number})", f" + 0 <= {number}"),
        )

    def condition(self, t, rowid, distance=None, depth=0, may_match=True):
        """Any query in it stands under OR, NOT or CASE."""
        shape = self.rng.randrange(7 if depth < 2 else 4)
        if shape >= 4:
            a, b = (self.condition(t, rowid, distance, depth + 1, may_match) for _ in "ab")
            return self.pick(
                *(f"({a} OR {b})", f"({a} OR {b})", f"NOT ({a} AND {b})", f"NOT ({a})"),
                f"CASE WHEN {a} THEN {b} ELSE 1 END",
                f"(({a} AND {b}) OR {self.on_rowid(rowid)})",
            )
        if shape == 0 and depth:
            search = self.narrowing() if may_match else self.a_search(("within",))
            return search.condition(t)
        if shape <= 1 and distance:
            return self.on_distance(distance)
        if shape == 2 and self.chance(0.4):
            return f"mol_match({t}.graph, {self.pick('O', '[CH2]C', 'N', '[r3]')!r})"
        if shape == 2:
            return f"{t}.{self.name} {self.pick('=', '>', 'IS NOT')} {self.pick('b', 'CCO')!r}"
        return self.on_rowid(rowid)

    def conditions(self, *arguments, **options):
        return [self.condition(*arguments, **options) for _ in range(self.pick(0, 1, 1, 2))]

    def all_of(self, terms):
        return " AND ".join(self.rng.sample(terms, len(terms))) or "1"

    def owner(self, searches):
        """Apply the rule of docs/sql.md, and note the refusals that it allows."""
        ranks = sorted(_RANKS[search.spelling] for search in searches)
        if len(ranks) > 1 and ranks[0] >= 2:
            self.made.may_refuse.add(TWO_QUERIES)
        if any(search.spelling == "within of three" for search in searches):
            self.made.may_refuse |= {ROW_BY_ROW, SPLIT_OR}
        return min(searches, key=lambda search: _RANKS[search.spelling])

    def several(self, first):
        second = self.chance(0.35) and first.spelling != "within of three"
        return [first, self.narrowing()] if second else [first]

    def table(self, search, t):
        """Return it for FROM, and the conditions that are still to be stated."""
        if search.spelling != "query" or self.chance(0.3):
            return f"⟦t¦plain⟧ {t}", [search.condition(t)]
        arguments = ", ".join(filter(None, (search.query, search.tau)))
        twin = _spell(search.condition(t), 2)
        return f"⟦t({arguments})¦plain⟧ {t}", [f"⟦1¦{twin}⟧"]

    def search(self):
        searches = self.several(self.a_search())
        table, terms = self.table(searches[0], "a")
        distance = self.owner(searches).distance("a")
        terms += [search.condition("a") for search in searches[1:]]
        terms += self.conditions("a", "a.rowid", distance)
        return ["a.rowid", f"a.{self.name}", distance], f"{table} WHERE {self.all_of(terms)}"

    def joined(self):
        join = self.pick(",", "JOIN", "JOIN", "CROSS JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN")
        is_inner, is_left = join in (",", "JOIN", "CROSS JOIN"), self.chance(0.25)
        taus = ("1", "3", "qs.reach")
        first = self.a_search(queries=["qs.g", "qs.g", *QUERIES[:2]], taus=taus)
        searches = [first]
        if join in (",", "JOIN") and first.spelling != "within of three" and self.chance(0.3):
            searches.append(self.narrowing(queries=["qs.g", *QUERIES]))
        elif first.spelling == "query" and not (
            join in (",", "JOIN") or (not is_left and is_inner)
        ):
            first.spelling = "match"
        if join not in (",", "JOIN"):
            self.made.may_refuse |= {ROW_BY_ROW, SPLIT_OR}
        if join == ("LEFT JOIN" if is_left else "RIGHT JOIN") or join == "FULL JOIN":
            first.query = "qs.g"  # older SQLites lose rows there to a constant, as docs/sql.md says
        distance = self.owner(searches).distance("a")
        table, on = self.table(first, "a")
        on += [search.condition("a") for search in searches[1:]]
        on += [self.pick("a.rowid = qs.id", "a.rowid > qs.id")] * self.chance(0.3)
        where = []
        if is_inner or self.chance(0.3):
            # With the search in ON of an outer join, a row that it does not find has no distance.
            cut = self.rng.randint(0, len(on)) if is_inner else 0
            on, where = on[:cut], on[cut:]
            # SQLite would search by a query under OR, if the join withheld the one beside it.
            is_handed = join in (",", "JOIN")
            where += self.conditions("a", "a.rowid", distance) if is_handed else []
            where += [self.on_distance(distance), self.on_rowid("a.rowid")][: self.pick(0, 1, 2)]
            if not is_inner and first.spelling == "match":
                where.append("a.rowid NOTNULL")
        else:
            on += [self.on_distance(distance)] * self.chance(0.3)
            if (join == "LEFT JOIN") == is_left or join == "FULL JOIN":
                distance = f"⟦a.distance¦iif(qs.id NOTNULL, {_spell(distance, 2)}, NULL)⟧"
        tables = f"{table} {join} qs" if is_left else f"qs {join} {table}"
        if join == ",":
            where += on
        else:
            tables += f" ON {self.all_of(on)}"
        columns = ["a.rowid", "qs.id"]
        if self.chance(0.3):
            tables += f" {self.pick('JOIN', 'LEFT JOIN')} assay ON assay.compound = a.rowid"
            columns.append("assay.value")
        return [*columns, distance], f"{tables} WHERE {self.all_of(where)}"

    def nested(self):
        """The `distance` of a view, a subquery or a CTE stays its own."""
        inner = self.a_search(("query", "match", "bounded match", "within"))
        table, terms = self.table(inner, "a")
        terms += self.conditions("a", "a.rowid", inner.distance("a"))
        name = f", a.{self.name}" * (self.name != "graph")
        select = f"SELECT a.rowid AS id, a.graph{name}, {inner.distance('a')} AS distance"
        select += f" FROM {table} WHERE {self.all_of(terms)}"
        select += (end := self.pick("", "", "", " ORDER BY distance, 1 LIMIT 5", " GROUP BY 1"))
        form = self.pick("view", "subquery", "", "MATERIALIZED", "NOT MATERIALIZED")
        if form == "view":
            self.made.view, source = select, "v"
        elif form == "subquery":
            source = f"({select}) v"
        else:
            source = f"(WITH c AS {form} ({select}) SELECT * FROM c) v"
        may_match = not end and form != "MATERIALIZED"  # SQLite has MATCH only on the table itself
        terms = self.conditions("v", "v.id", "v.distance", may_match=may_match)
        if self.chance(0.6):
            outer = self.narrowing() if may_match else self.a_search(("within",))
            terms.append(outer.condition("v"))
            self.owner([inner, outer])
        if self.chance(0.3):
            source += f" {self.pick('JOIN', 'LEFT JOIN')} assay ON assay.compound = v.id"
        return ["v.id", f"v.{self.name}", "v.distance"], f"{source} WHERE {self.all_of(terms)}"

    def either(self):
        """Each branch is a search, with the conditions beside the OR. The first gives distance."""
        self.made.may_refuse |= {ROW_BY_ROW, SPLIT_OR}
        queries = self.pick(QUERIES, QUERIES, ["qs.g", *QUERIES[:2]])
        spellings = ("match", "bounded match", "within")
        branches = [self.a_search(spellings, queries) for _ in range(self.pick(1, 1, 2))]
        branches.insert(self.pick(0, 1), self.a_search((*spellings, "query"), queries))
        beside = self.on_distance("@").replace(" + 0", "") if self.chance(0.6) else "1"
        found = [
            _spell(f"{b.condition('a')} AND {beside.replace('@', b.distance('a'))}", 2)
            for b in branches
        ]
        cases = (
            f"WHEN {f} THEN {_spell(b.distance('a'), 2)}"
            for f, b in zip(found, branches, strict=True)
        )
        distance = f"⟦a.distance¦CASE {' '.join(cases)} END⟧"
        ours = " OR ".join(f"({branch.condition('a')})" for branch in branches)
        terms = [f"⟦({ours}) AND {beside.replace('@', 'a.distance')}¦({' OR '.join(found)})⟧"]
        terms += [self.on_rowid("a.rowid")] * self.chance(0.3)
        tables = "qs, " * (queries is not QUERIES) + "⟦t¦plain⟧ a"
        return ["a.rowid", f"a.{self.name}", distance], f"{tables} WHERE {self.all_of(terms)}"

    def no_search(self):
        search, other = self.a_search(tuple(_RANKS)[1:]), self.on_rowid("a.rowid")
        columns = ["a.rowid", f"a.{self.name}", "a.graph"]
        near = f"{search.condition('a')} AND {self.on_distance(search.distance('a'))}"
        shape = self.rng.randrange(3)
        if shape == 0:
            where = self.condition("a", "a.rowid", depth=1)
        elif shape == 1:
            self.made.may_refuse |= {ROW_BY_ROW, SPLIT_OR}
            where = self.pick(f"({near}) OR {other}", f"{other} OR ({near})", f"NOT ({near})")
        else:
            where, columns[-1] = f"NOT ({self.narrowing().condition('a')})", "⟦a.distance¦NULL⟧"
        return columns, f"⟦t¦plain⟧ a WHERE {where}"

    def pairs(self):
        first, second = self.a_search(), self.a_search(queries=["a.graph", "a.graph", "'CCO'"])
        (left, terms), (right, more) = self.table(first, "a"), self.table(second, "b")
        distances = [self.owner([s]).distance(t) for s, t in ((first, "a"), (second, "b"))]
        link = self.pick("a.rowid < b.rowid", "a.rowid = b.rowid", " <= ".join(distances), "1")
        terms += [*more, link, *self.conditions("b", "b.rowid", distances[1])]
        tables = ", ".join(self.rng.sample([left, right], 2))
        return ["a.rowid", "b.rowid", *distances], f"{tables} WHERE {self.all_of(terms)}"

    def nearest(self):
        """The other conditions narrow the k rows, and have no say in which those are."""
        query, k = self.pick(*QUERIES, "qs.g", "qs.g"), self.pick("0", "1", "3", "6", "qs.id")
        tau = self.pick(None, None, "2", "qs.reach")
        distance = f"ged(a.graph, {query})"
        before = f"(ged(n.graph, {query}), n.id) < ({distance}, a.id)"
        twin = f"(SELECT count(*) FROM plain n WHERE {before}) < {k} AND {distance} <= {tau or 99}"
        ours = f"a.graph MATCH ged_nearest({', '.join(filter(None, (query, k, tau)))})"
        terms, shape = [f"⟦{ours}¦({twin})⟧"], self.rng.randrange(8)
        if shape == 0:
            self.made.may_refuse |= {ROW_BY_ROW, SPLIT_OR}
            terms = [self.pick(f"NOT {terms[0]}", f"({terms[0]} OR a.{self.name} = 'b')")]
            terms.append("qs.g NOTNULL")
        owner = Search("bounded match", query, tau)
        if shape in (1, 2):
            other = self.a_search(("query", "match", "within"))
            terms.append(other.condition("a"))
            owner = self.owner([owner, other])
        last = "a.graph" if shape == 0 else owner.distance("a")
        terms += self.conditions("a", "a.rowid", last if shape else None)
        terms += [self.pick("a.rowid = qs.id", "a.rowid > qs.id")] * self.chance(0.3)
        tables = ", ".join(self.rng.sample(["qs", "⟦t¦plain⟧ a"], 2))
        columns = ["a.rowid", "qs.id", f"a.{self.name}", last]
        return columns, f"{tables} WHERE {self.all_of(terms)}"

    def correlated(self):
        searches = self.several(self.a_search(queries=["qs.g"], taus=("2", "qs.reach")))
        table, terms = self.table(searches[0], "a")
        distance = self.owner(searches).distance("a")
        terms += [search.condition("a") for search in searches[1:]]
        terms += self.conditions("a", "a.rowid", distance)
        rest = f"FROM {table} WHERE {self.all_of(terms)}"
        value = self.pick(f"(SELECT min({distance}) {rest})", f"(SELECT count(*) {rest})")
        where = self.pick("1", f"EXISTS (SELECT 1 {rest})", f"qs.id IN (SELECT a.rowid {rest})")
        return ["qs.id", "qs.g", value], f"qs WHERE {where}"
