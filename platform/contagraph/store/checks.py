"""Finds what in the data would distort an analysis."""

from typing import NamedTuple

import pyarrow as pa

from contagraph.store.store import Store

_EXAMPLES = 5
_SCHEMA = pa.schema(
    [
        ("finding", pa.string()),
        ("count", pa.int64()),
        ("examples", pa.list_(pa.string())),
        ("effect", pa.string()),
    ]
)


class _Check(NamedTuple):
    finding: str
    effect: str
    query: str
    """One `example` for each occurrence."""


def _look_alikes(table: str) -> str:
    """Ids that agree but for case, leading zeros in a number, or a trailing .0."""
    whole = r"regexp_replace(lower(id), '^(\d+)\.0$', '\1')"
    alike = rf"regexp_replace({whole}, '(^|\D)0+(\d)', '\1\2', 'g')"
    return f"""SELECT string_agg(id, ' / ' ORDER BY id) AS example FROM {table}
        GROUP BY {alike} HAVING count(*) > 1"""


def _outliers(table: str, person: str, groups: str) -> str:
    """Times beyond Tukey's far fences (3 interquartile ranges) and beyond 30 days without a row.

    The fences alone would flag the ordinary tails of an epidemic curve. Among few rows an outlier
    moves the quartiles itself, so 300 days without a row, away from the median, count as well.
    """
    return f"""WITH days AS (
            SELECT {groups} AS part, epoch_us(time) // 86400000000 AS day, count(*) AS rows
            FROM {table} WHERE time IS NOT NULL GROUP BY ALL),
        ranked AS (
            SELECT *, sum(rows) OVER rising / sum(rows) OVER (PARTITION BY part) AS share,
                day - lag(day) OVER rising AS gap_before, lead(day) OVER rising - day AS gap_after
            FROM days WINDOW rising AS (PARTITION BY part ORDER BY day)),
        quartiles AS (
            SELECT part, min(day) FILTER (share > 0.25) AS low,
                min(day) FILTER (share >= 0.5) AS middle,
                min(day) FILTER (share >= 0.75) AS high
            FROM ranked GROUP BY part),
        fences AS (
            SELECT part,
                max(day) FILTER (day < low - 3 * (high - low) AND gap_after > 30
                    OR day < middle AND gap_after > 300) AS early,
                min(day) FILTER (day > high + 3 * (high - low) AND gap_before > 30
                    OR day > middle AND gap_before > 300) AS late
            FROM ranked JOIN quartiles USING (part) GROUP BY part)
        SELECT id || ' ' || time::DATE AS example
        FROM (SELECT {person} AS key, time, {groups} AS part,
                  epoch_us(time) // 86400000000 AS day FROM {table})
        JOIN fences USING (part) JOIN _people USING (key) WHERE day <= early OR day >= late"""


_CASES = "(SELECT DISTINCT person AS key FROM _reports WHERE positive)"
_MET = """(SELECT source AS key FROM _contacts WHERE source != target
    UNION ALL SELECT target FROM _contacts WHERE source != target
    UNION ALL SELECT person FROM _visits)"""
_PAIR = """SELECT sources.id || ' - ' || targets.id || coalesce(' ' || time, '') AS example
    FROM pairs JOIN _people sources ON sources.key = source
    JOIN _people targets ON targets.key = target"""
_TIMES = "(SELECT time FROM _contacts UNION ALL SELECT time FROM _visits)"

_CHECKS = [
    _Check(
        "cases with no contacts",
        "They can only be seeds. Their ids may be spelled otherwise in the contacts.",
        f"SELECT id AS example FROM {_CASES} ANTI JOIN {_MET} USING (key) JOIN _people USING (key)",
    ),
    _Check(
        "ids that differ only in case or leading zeros",
        "One person may be counted as two, which breaks their chains.",
        _look_alikes("_people"),
    ),
    _Check(
        "venues that differ only in case or leading zeros",
        "One venue may be counted as two, whose visitors never meet.",
        _look_alikes("_venues"),
    ),
    *(
        _Check(
            f"{kind} with far-outlying dates",
            "They stretch the window. Look for a mistyped year, or use --from and --to.",
            _outliers(f"_{kind}", person, groups),
        )
        for kind, person, groups in (
            ("contacts", "source", "0"),
            ("visits", "person", "0"),
            ("reports", "person", "outbreak"),
        )
    ),
    _Check(
        "reports far from every contact",
        "Over 60 days from all dated contacts and visits. Check --time-unit and --origin.",
        f"""SELECT id || ' ' || time::DATE AS example FROM _reports JOIN _people ON key = person,
            (SELECT min(time) AS first, max(time) AS last FROM {_TIMES})
        WHERE time < first - INTERVAL 60 DAY OR time > last + INTERVAL 60 DAY""",
    ),
    _Check(
        "self-contacts",
        "They carry no infection. The other person's id may have been lost.",
        f"WITH pairs AS (FROM _contacts WHERE source = target) {_PAIR}",
    ),
    _Check(
        "contacts listed from both ends",
        "Each counts twice. Keep one of the two rows, or load them with --directed.",
        f"""WITH forward AS (FROM _contacts WHERE NOT directed AND source < target),
        backward AS (FROM _contacts WHERE NOT directed AND source > target),
        pairs AS (FROM forward SEMI JOIN backward ON forward.source = backward.target
            AND forward.target = backward.source
            AND forward.time IS NOT DISTINCT FROM backward.time)
        {_PAIR}""",
    ),
    _Check(
        "contacts listed twice with different details",
        "Each counts twice. If a file was corrected, undo its earlier load.",
        f"""WITH pairs AS (SELECT source, target, time FROM _contacts
            GROUP BY source, target, time HAVING min(load_id) != max(load_id)) {_PAIR}""",
    ),
    _Check(
        "positive and negative at the same time",
        "The two reports contradict each other.",
        """SELECT id || ' ' || time AS example FROM _reports JOIN _people ON key = person
        GROUP BY id, time, outbreak HAVING bool_or(positive) AND NOT bool_and(positive)""",
    ),
]


def check(store: Store) -> pa.Table:
    """Find what in the data would distort an analysis. An empty table means nothing was found.

    Each row has a `finding`, its `count`, some `examples`, and its `effect` on the answers.
    """
    found = []
    for finding, effect, query in _CHECKS:
        count, examples = store.rows(f"SELECT count(*), min(example, {_EXAMPLES}) FROM ({query})")[
            0
        ]
        if count:
            found.append(dict(zip(_SCHEMA.names, (finding, count, examples, effect), strict=True)))
    return pa.Table.from_pylist(found, _SCHEMA)
