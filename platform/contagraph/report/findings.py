"""Gathers what the report says from the views."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from contagraph.store.checks import check
from contagraph.store.reading import check_outbreak
from contagraph.store.store import Store

Rows = list[dict[str, Any]]

LISTED = 15
MOST_IN_TREE = 20_000

# Views that the report shows as they are, first rows first.
_PLAIN = (
    "effectors",
    "superspreaders",
    "sentinels",
    "susceptible",
    "venue_infections",
    "category_infections",
)


@dataclass(frozen=True)
class Outbreak:
    name: str
    runs: dict[str, dict[str, Any]]
    """The latest successful run of each analysis."""
    start: datetime | None
    end: datetime | None
    cases: int
    views: dict[str, Rows]
    changes: dict[str, Rows]


@dataclass(frozen=True)
class Findings:
    outbreaks: list[Outbreak]
    night: dict[str, Any] | None
    troubles: Rows
    """The last night's steps that failed or were skipped."""
    quality: Rows
    rejected: int


def gather(store: Store, outbreak: str | None) -> Findings:
    if outbreak is None:
        known = "SELECT outbreak FROM _reports UNION SELECT outbreak FROM _runs"
        simulated = "SELECT outbreak FROM _runs WHERE analysis = 'simulate'"
        listed = store.rows(f"FROM ({known}) ORDER BY outbreak IN ({simulated}), outbreak")
        names = [name for (name,) in listed]
    else:
        check_outbreak(store, outbreak)
        names = [outbreak]
    last_night = "(SELECT max(night_id) FROM nights)"
    nights = store.query(f"FROM nights WHERE night_id = {last_night}").to_pylist()
    troubles = store.query(
        f"""FROM night_steps WHERE night_id = {last_night} AND status IN ('failed', 'skipped')
        AND coalesce(outbreak = ?, true)""",
        [outbreak],
    )
    return Findings(
        [_outbreak(store, name) for name in names],
        nights[0] if nights else None,
        troubles.to_pylist(),
        check(store).to_pylist(),
        store.value("SELECT count(*) FROM rejected_rows"),
    )


def _outbreak(store: Store, name: str) -> Outbreak:
    def rows(query: str, **more: Any) -> Rows:
        found: Rows = store.query(query, {"outbreak": name, **more}).to_pylist()
        return found

    runs = {
        run["analysis"]: run | {key: json.loads(run[key]) for key in ("parameters", "summary")}
        for run in rows(
            """FROM runs WHERE outbreak = $outbreak AND status = 'succeeded'
            QUALIFY run_id = max(run_id) OVER (PARTITION BY analysis) ORDER BY run_id"""
        )
    }
    leading = runs.get("risk") or runs.get("reconstruct") or next(reversed(runs.values()), {})
    start, end = leading.get("window_start"), leading.get("window_end")
    daily = rows(
        """SELECT date_trunc('day', first) AS time, count(*) AS reported FROM (
            SELECT min(time) AS first FROM reports
            WHERE outbreak = $outbreak AND status = 'positive'
                AND coalesce(time >= $start::TIMESTAMP AND time < $end::TIMESTAMP, true)
            GROUP BY person
        ) GROUP BY 1 ORDER BY 1""",
        start=start,
        end=end,
    )
    views = {
        view: rows(f"FROM {view} WHERE outbreak = $outbreak LIMIT {LISTED}") for view in _PLAIN
    }
    views |= {
        "curve": rows("FROM risk_curve WHERE outbreak = $outbreak") or daily,
        "parameters": rows("FROM risk_parameters WHERE outbreak = $outbreak"),
        "interventions": rows("FROM interventions WHERE outbreak = $outbreak"),
        "tree": rows(_TREE),
        "to_test": rows(_TO_TEST),
        "sources": rows(_SOURCES),
        "seeds": rows(_SEEDS),
    }
    changes: dict[str, Rows] = {}
    for change in rows("FROM changes WHERE outbreak = $outbreak AND since IS NOT NULL"):
        changes.setdefault(change["change"], []).append(change)
    return Outbreak(name, runs, start, end, sum(day["reported"] for day in daily), views, changes)


_TREE = f"""
    SELECT person, infector, time, reported, venue FROM transmission_tree
    WHERE outbreak = $outbreak
    ORDER BY count(*) OVER (PARTITION BY seed) DESC, seed, generation, time, person
    LIMIT {MOST_IN_TREE}"""

_TO_TEST = f"""
    WITH everyone AS (FROM risk WHERE outbreak = $outbreak),
    chosen AS (
        FROM everyone WHERE NOT reported ORDER BY infectious_now DESC, person LIMIT {LISTED}
    ), reasons AS (
        SELECT links.person, list(
            {{infector: infector, probability: links.probability, reported: everyone.reported}}
            ORDER BY links.probability DESC, infector)[:2] AS infectors
        FROM risk_links links LEFT JOIN everyone ON everyone.person = links.infector
        WHERE links.outbreak = $outbreak AND links.person IN (SELECT person FROM chosen)
        GROUP BY 1
    )
    FROM chosen LEFT JOIN reasons USING (person) ORDER BY infectious_now DESC, person"""

_SOURCES = f"""
    FROM risk WHERE outbreak = $outbreak AND source_probability >= 0.05
    ORDER BY source_probability DESC, person LIMIT {LISTED}"""

_SEEDS = f"""
    SELECT seed AS person, count(*) - 1 AS descendants, min(time) AS time
    FROM transmission_tree WHERE outbreak = $outbreak AND seed IS NOT NULL
    GROUP BY seed ORDER BY descendants DESC, seed LIMIT {LISTED}"""
