"""The contacts and reports behind one person's risk. It reads a saved run and computes nothing."""

import json
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import pyarrow as pa

from contagraph.errors import InputError
from contagraph.store.reading import check_outbreak
from contagraph.store.store import Store
from contagraph.store.window import near_matches
from contagraph.times import format_moment
from contagraph_loaders.durations import parse_duration

_COLUMNS = pa.schema(
    {
        "reason": pa.string(),
        "other": pa.string(),
        "probability": pa.float64(),
        "time": pa.timestamp("us"),
        "until": pa.timestamp("us"),
        "contacts": pa.int64(),
        "duration_s": pa.float64(),
        "venue": pa.string(),
        "detail": pa.string(),
        "outbreak": pa.string(),
    }
)

_OTHERS = """
WITH saved AS (FROM _risk WHERE run_id = $run),
own AS (FROM saved WHERE person = $person),
stays AS NOT MATERIALIZED (
    SELECT person, venue, time, duration_s,
        time + to_microseconds(coalesce(duration_s * 1e6, 0)::BIGINT) AS until
    FROM _visits WHERE load_id <= $load AND time < $end AND (time >= $start OR until > $start)
),
meetings AS (
    SELECT CASE WHEN source = $key THEN target ELSE source END AS key, time,
        time + to_microseconds(coalesce(duration_s * 1e6, 0)::BIGINT) AS until, duration_s, venue,
        source = $key OR NOT directed AS gives, target = $key OR NOT directed AS takes
    FROM _contacts WHERE (source = $key OR target = $key) AND source <> target
        AND load_id <= $load
        AND (time IS NULL OR time < $end AND (time >= $start OR until > $start))
    UNION ALL
    SELECT theirs.person, greatest(mine.time, theirs.time),
        greatest(least(mine.until, theirs.until), mine.time, theirs.time),
        CASE WHEN mine.duration_s > 0 AND theirs.duration_s > 0
            THEN epoch(least(mine.until, theirs.until) - greatest(mine.time, theirs.time)) END,
        venue, true, true
    FROM stays mine JOIN stays theirs USING (venue)
    WHERE mine.person = $key AND theirs.person <> $key AND CASE
        WHEN mine.duration_s > 0 AND theirs.duration_s > 0
        THEN mine.time < theirs.until AND theirs.time < mine.until
        ELSE time_bucket($step, mine.time, $start) <= theirs.until
            AND time_bucket($step, theirs.time, $start) <= mine.until END
),
met AS (
    SELECT people.id AS other, time, until, duration_s, venues.id AS venue, gives, takes
    FROM meetings JOIN _people people USING (key)
    LEFT JOIN _venues venues ON venues.key = meetings.venue
),
links AS (
    SELECT 'infected by' AS reason, infector AS other, probability FROM _risk_links
    WHERE run_id = $run AND person = $person AND infector IS NOT NULL
    UNION ALL
    SELECT 'infected', person, probability FROM _risk_links
    WHERE run_id = $run AND infector = $person
),
reasons AS (
    FROM links UNION ALL
    SELECT 'met', person, NULL FROM saved
    WHERE reported AND person IN (SELECT other FROM met) AND person NOT IN (SELECT other FROM links)
),
relevant AS (
    SELECT reason, other, reasons.probability, time, until, duration_s, venue,
        theirs.probability AS their_risk,
        time IS NULL OR CASE reason
            WHEN 'infected by' THEN until >= own.infected_from AND time < own.infected_to
            WHEN 'infected' THEN until >= theirs.infected_from AND time < theirs.infected_to
        END IS TRUE AS timely
    FROM reasons JOIN saved theirs ON theirs.person = other CROSS JOIN own
    LEFT JOIN met USING (other)
    WHERE CASE reason WHEN 'infected by' THEN takes WHEN 'infected' THEN gives END IS NOT FALSE
    QUALIFY timely OR reason = 'met'
        OR NOT bool_or(timely) OVER (PARTITION BY reason, other)
)
SELECT reason, other, probability, min(time) AS time, max(until) AS until,
    count(time) AS contacts, sum(duration_s) FILTER (time IS NOT NULL) AS duration_s,
    first(venue ORDER BY duration_s DESC NULLS LAST, venue) FILTER (venue IS NOT NULL) AS venue,
    bool_or(time IS NULL) AS tied, their_risk,
    (SELECT max(time) FROM reports WHERE person = other AND outbreak = $outbreak AND time < $end
        AND load_id <= $load AND status = 'negative') AS cleared_at,
    (SELECT min(time) FROM reports WHERE person = other AND outbreak = $outbreak AND time < $end
        AND load_id <= $load AND status = 'positive') AS reported_at
FROM relevant GROUP BY reason, other, probability, their_risk
ORDER BY list_position(['infected by', 'infected', 'met'], reason), probability DESC,
    duration_s DESC, other
"""


class _Run(NamedTuple):
    run: int
    outbreak: str
    start: datetime
    end: datetime
    load: int  # the last load that the run saw
    step: timedelta


def explain(store: Store, person: str, *, outbreak: str | None = None) -> pa.Table:
    """The reasons for a person's risk, from the latest `risk` run of one outbreak, or of each.

    `reason` is `risk` (their own result), `report`, `from outside`, `infected by` (a possible
    infector), `infected` (someone they may have infected) or `met` (a case with no likely link).
    """
    person = str(person).strip()
    key = store.value("SELECT key FROM _people WHERE id = ?", [person])
    if key is None:
        known = store.query("SELECT id FROM _people ORDER BY id")["id"].combine_chunks()
        raise InputError(f'There is no person "{person}".{near_matches(person, known)}')
    rows = [
        row | {"outbreak": run.outbreak}
        for run in _latest_runs(store, outbreak)
        for row in _reasons(store, run, person, key)
    ]
    if not rows:
        raise InputError(
            f'"{person}" was not known in the window of the latest risk run. '
            "Run `contagraph risk` again."
        )
    return pa.Table.from_pylist(rows, _COLUMNS)


def _latest_runs(store: Store, outbreak: str | None) -> list[_Run]:
    if outbreak is not None:
        check_outbreak(store, outbreak)
    found = store.rows(
        """SELECT run_id, outbreak, window_start, window_end, loads, summary FROM _runs
        WHERE analysis = 'risk' AND status = 'succeeded' AND outbreak = coalesce(?, outbreak)
        QUALIFY run_id = max(run_id) OVER (PARTITION BY outbreak) ORDER BY outbreak""",
        [outbreak],
    )
    if not found:
        named = "" if outbreak is None else f' for outbreak "{outbreak}"'
        raise InputError(f"There is no risk run{named} to explain. Run `contagraph risk` first.")
    return [
        _Run._make(
            [*run, max(json.loads(loads), default=0), parse_duration(json.loads(summary)["step"])]
        )
        for *run, loads, summary in found
    ]


def _reasons(store: Store, run: _Run, person: str, key: int) -> Iterator[dict[str, Any]]:
    saved = store.query("FROM _risk WHERE run_id = ? AND person = ?", [run.run, person])
    if not len(saved):
        return
    own = saved.to_pylist()[0]
    yield {
        "reason": "risk",
        "probability": own["probability"],
        "time": own["infected_from"],
        "until": own["infected_to"],
        "detail": f"Infectious at the window's end with probability {own['infectious_now']:.2f}.",
    }
    for time, status, date_kind in store.rows(
        """SELECT time, status, date_kind FROM reports
        WHERE person = ? AND outbreak = ? AND time < ? AND load_id <= ? ORDER BY ALL""",
        [person, run.outbreak, run.end, run.load],
    ):
        detail = f"{status.capitalize()}, dated by {date_kind}."
        yield {"reason": "report", "time": time, "detail": detail}
    if own["source_probability"] > 0:
        yield {
            "reason": "from outside",
            "probability": own["source_probability"],
            "detail": "Infected by someone not in the data, or before the contacts begin.",
        }
    for row in store.query(_OTHERS, run._asdict() | {"person": person, "key": key}).to_pylist():
        yield row | {"detail": _describe_other(row)}


def _describe_other(row: dict[str, Any]) -> str:
    if row["reported_at"] is not None:
        words = [f"Positive on {_when(row['reported_at'])}."]
    else:
        words = [f"Not reported; infected with probability {row['their_risk']:.2f}."]
    if row["cleared_at"] is not None:
        words.append(f"Negative on {_when(row['cleared_at'])}.")
    if row["tied"]:
        words.append("A standing tie.")
    return " ".join(words)


def _when(moment: datetime) -> str:
    return format_moment(moment)[:10]
