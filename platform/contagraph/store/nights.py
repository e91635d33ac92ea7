"""Keeps the record of the nightly job."""

from dataclasses import astuple, dataclass
from datetime import datetime
from typing import Literal

from contagraph.store.store import Store
from contagraph.times import now

StepStatus = Literal["succeeded", "unchanged", "skipped", "failed"]


@dataclass(frozen=True)
class Step:
    step: str
    outbreak: str | None
    status: StepStatus
    seconds: float = 0.0
    run_id: int | None = None
    message: str | None = None


def begin_night(store: Store, as_of: datetime) -> int:
    """Only the job that holds the lock calls this, so any night still running has died."""
    with store.transaction() as con:
        con.execute("UPDATE _nights SET status = 'interrupted' WHERE status = 'running'")
        night_id = store.reserve("night")
        con.execute(
            "INSERT INTO _nights VALUES (?, ?, 'running', ?, NULL)", [night_id, as_of, now()]
        )
    return night_id


def unfinished_night(store: Store, started_after: datetime) -> datetime | None:
    """The end of the last night's window, if that night is recent and did not succeed."""
    found: datetime | None = store.value(
        """SELECT as_of FROM (FROM _nights ORDER BY night_id DESC LIMIT 1)
        WHERE status <> 'succeeded' AND started_at > $1 AND as_of > $1 AND as_of <= $2""",
        [started_after, now()],
    )
    return found


def reported_outbreaks(store: Store, before: datetime) -> list[str]:
    """The real outbreaks that were known by then."""
    rows = store.rows(
        """SELECT DISTINCT outbreak FROM _reports WHERE time < ?
            AND outbreak NOT IN (SELECT outbreak FROM _runs WHERE analysis = 'simulate')
        ORDER BY 1""",
        [before],
    )
    return [name for (name,) in rows]


def move_night(store: Store, night_id: int, as_of: datetime) -> None:
    with store.transaction() as con:
        con.execute("UPDATE _nights SET as_of = ? WHERE night_id = ?", [as_of, night_id])


def record_step(store: Store, night_id: int, position: int, step: Step) -> None:
    with store.transaction() as con:
        row = [night_id, position, *astuple(step)]
        con.execute("INSERT INTO _night_steps VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)


def finish_night(store: Store, night_id: int, status: str) -> None:
    with store.transaction() as con:
        con.execute(
            "UPDATE _nights SET status = ?, finished_at = ? WHERE night_id = ?",
            [status, now(), night_id],
        )


def note_people(
    store: Store, night_id: int, start: datetime, end: datetime, high_risk: float
) -> None:
    """Write down tonight's cases, high-risk people and infectors, for the view `changes`.

    An analysis that failed tonight counts with its last run, so that a failure is not news.
    """
    with store.transaction() as con:
        con.execute(
            """INSERT INTO _night_people
            WITH cases AS (
                SELECT DISTINCT outbreak, person FROM reports
                WHERE status = 'positive' AND time >= $start AND time < $end
            ), runs AS (
                SELECT analysis, outbreak, max(run_id) AS run_id FROM _runs
                WHERE status = 'succeeded' AND analysis IN ('risk', 'reconstruct')
                    AND window_end <= $end AND run_id IN (SELECT run_id FROM _night_steps)
                GROUP BY ALL
            ), tree AS (
                SELECT outbreak, person, infector FROM _transmission_tree JOIN runs USING (run_id)
            ), risks AS (
                SELECT outbreak, person, probability, reported, likely_infector
                FROM _risk JOIN runs USING (run_id)
            ), notable AS (
                FROM cases UNION SELECT outbreak, person FROM tree
                UNION SELECT outbreak, person FROM risks WHERE probability >= $high_risk
            )
            SELECT $night, outbreak, person, cases.person IS NOT NULL,
                coalesce(probability >= $high_risk AND NOT reported, false), probability,
                CASE WHEN has_tree THEN tree.person ELSE risks.person END IS NOT NULL,
                CASE WHEN has_tree THEN infector ELSE likely_infector END
            FROM (
                SELECT *, outbreak IN (SELECT outbreak FROM tree) AS has_tree FROM notable
            ) notable
            LEFT JOIN cases USING (outbreak, person)
            LEFT JOIN tree USING (outbreak, person)
            LEFT JOIN risks USING (outbreak, person)""",
            {"night": night_id, "start": start, "end": end, "high_risk": high_risk},
        )


def prune_nights(store: Store, keep: int) -> None:
    """Keep the people of the last night of each of the `keep` + 1 latest days, and tonight's."""
    with store.transaction() as con:
        con.execute(
            """DELETE FROM _night_people
            WHERE night_id <> (SELECT max(night_id) FROM _night_people) AND night_id NOT IN (
                SELECT max(night_id) FROM _nights
                WHERE night_id IN (SELECT night_id FROM _night_people)
                GROUP BY as_of::DATE ORDER BY as_of::DATE DESC LIMIT ?)""",
            [keep + 1],
        )
