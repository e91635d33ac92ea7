"""The results of `journeys`, `trace` and `network`, and the macros for tracing in plain SQL."""

from contagraph.store.schema.base import (
    big,
    flag,
    integer,
    macro,
    moment,
    number,
    person,
    result,
    text,
)

_VIA = "contact, tie (a standing tie) or visit (both were at the venue)."
_VENUE = "Where they met, if known."

result(
    "journeys",
    "journeys",
    "The best journey between the person asked about and each other person.",
    person("person", "The other person: who is reached, or with backward who reaches."),
    moment("departure", "The time of the first hop."),
    moment("arrival", "The time of the last hop."),
    integer("hops", "The number of contacts used; see journey_hops."),
    number("duration_s", "Seconds from departure to arrival."),
    person("source", "Where the journey starts."),
    person("target", "Where it ends."),
    order="arrival, departure, person",
)

result(
    "journey_hops",
    "journeys",
    "The contacts that make up each journey.",
    person("person", "Which journey: the person in journeys."),
    integer("hop", "The place in the journey, from 1."),
    person("source", "Who passes it on."),
    person("target", "Who receives it."),
    moment("time", "When: the time of the contact, or a moment within one that lasts."),
    text("via", _VIA),
    text("venue", _VENUE, null=True),
    order="person, hop",
)

result(
    "trace",
    "trace",
    "The call list: who is within a few hops of each case, around its report.",
    person("index_case", "The case that was traced."),
    text("direction", "forward: may have been exposed by the case. backward: may have exposed it."),
    person("person", "Whom to call."),
    integer("hops", "The fewest contacts that join them to the case in the order of time."),
    person("through", "The next person toward the case; the case itself at one hop.", null=True),
    text("via", f"How person and through met: {_VIA}"),
    text("venue", _VENUE, null=True),
    moment("time", "When that meeting began, or the first moment of it that counts."),
    integer("meetings", "Contacts, ties and shared visits with the case itself in the period."),
    moment("last_met", "The last moment of those. Null beyond one hop.", null=True),
    flag("reported", "Whether the person has a positive report in the window."),
    order="index_case, direction DESC, hops, time, person",
)

result(
    "network",
    "network",
    "Each person's place in the network of the window.",
    person("person", "Who."),
    integer("reaches", "How many others they can reach by a journey."),
    integer("reached_by", "How many others can reach them."),
    number("closeness", "The mean over the others of 1 / temporal distance in steps; 0 to 1."),
    integer("degree", "How many others they met."),
    order="reaches DESC, closeness DESC, person",
)

result(
    "network_summary",
    "network",
    "The window as a whole. Distances are in steps, counting the first and the last.",
    integer("people", "People with a contact, a tie or a visit."),
    moment("first_time", "The first moment of any of those."),
    moment("last_time", "The last moment."),
    number("step_s", "The length of a step, in seconds."),
    integer("lifetime", "Steps from first_time to last_time."),
    number("connected_share", "The share of ordered pairs of people that a journey joins."),
    number("mean_distance", "Steps from the start to the earliest arrival, over those.", null=True),
    integer("greatest_distance", "The greatest of them; if estimated, a lower bound.", null=True),
    integer(
        "diameter",
        "The least d such that everyone reaches everyone within any d steps in a row. "
        "Null if some pair has no journey, or if it was not computed.",
        null=True,
    ),
    flag("estimated", "Whether the figures here and in network come from samples."),
    order="people",
)

result(
    "network_snapshots",
    "network",
    "The network in each step. What spans several steps counts in each.",
    moment("time", "The start of the step."),
    integer("people", "People with a contact, a tie or a visit in it."),
    big("contacts", "Dated contacts."),
    big("ties", "Standing ties."),
    big("visits", "Visits."),
    order="time",
)

result(
    "static_expansion",
    "network",
    "With --expansion, the window as an acyclic graph whose nodes are (person, time).",
    person("source", "A person at the start of a step."),
    moment("source_time", "The start of the step."),
    person("target", "Someone they met in that step, or themselves, waiting."),
    moment("target_time", "The end of the step."),
    order="source_time, source, target",
)

# An end is exclusive, so what takes no time is given one microsecond.
_ENDS = "time + to_microseconds(greatest(coalesce(duration_s * 1e6, 0)::BIGINT, 1))"

macro(
    "contacts_of",
    "Whom a person met from since up to until, by contact, standing tie or shared visit.",
    f"""(who, since := NULL, until := NULL, step := INTERVAL 1 DAY) AS TABLE
    WITH period AS (
        SELECT coalesce(since::TIMESTAMP, '-infinity') AS opens,
            coalesce(until::TIMESTAMP, 'infinity') AS closes
    ), own AS (
        SELECT * FROM contacts WHERE source = who::VARCHAR AND target <> source
        UNION ALL SELECT * FROM contacts WHERE target = who::VARCHAR AND target <> source
    ), stays AS (
        SELECT person, venue, time, duration_s > 0 AS timed,
            CASE WHEN duration_s > 0 THEN {_ENDS}
                ELSE time_bucket(step::INTERVAL, time, TIMESTAMP '1970-01-01') + step::INTERVAL
            END AS ends
        FROM visits, period
        WHERE venue IN (SELECT venue FROM visits WHERE person = who::VARCHAR)
            AND time < closes AND {_ENDS} > opens
    )
    SELECT CASE WHEN source = who::VARCHAR THEN target ELSE source END AS person, time,
        duration_s, CASE WHEN time IS NULL THEN 'tie' ELSE 'contact' END AS via, venue,
        CASE WHEN NOT directed THEN 'both' WHEN source = who::VARCHAR THEN 'forward'
            ELSE 'backward' END AS direction
    FROM own, period WHERE time IS NULL OR (time < closes AND {_ENDS} > opens)
    UNION ALL
    SELECT theirs.person, greatest(mine.time, theirs.time),
        CASE WHEN mine.timed AND theirs.timed
            THEN epoch(least(mine.ends, theirs.ends) - greatest(mine.time, theirs.time)) END,
        'visit', mine.venue, 'both'
    FROM stays mine JOIN stays theirs ON theirs.venue = mine.venue
        AND theirs.time < mine.ends AND mine.time < theirs.ends
    WHERE mine.person = who::VARCHAR AND theirs.person <> mine.person
    ORDER BY time NULLS FIRST, person, via, venue""",
)


def _relatives(name: str, comment: str, following: str) -> None:
    macro(
        name,
        comment,
        f"""(who, in_outbreak := NULL) AS TABLE
    WITH RECURSIVE tree AS MATERIALIZED (
        SELECT person, infector, time, reported, outbreak, run_id FROM transmission_tree
        WHERE outbreak = coalesce(in_outbreak::VARCHAR, outbreak)
    ), relatives AS (
        SELECT *, 0 AS generations FROM tree WHERE person = who::VARCHAR
        UNION ALL
        SELECT tree.*, generations + 1
        FROM relatives JOIN tree ON tree.run_id = relatives.run_id AND {following}
    )
    SELECT person, generations, infector, time, reported, outbreak, run_id
    FROM relatives WHERE generations > 0 ORDER BY outbreak, generations, time, person""",
    )


_relatives(
    "ancestors_of",
    "The chain above a person in transmission_tree, from their infector up to the seed.",
    "tree.person = relatives.infector",
)
_relatives(
    "descendants_of",
    "Everyone below a person in transmission_tree.",
    "tree.infector = relatives.person",
)
