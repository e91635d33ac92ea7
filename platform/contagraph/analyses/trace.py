"""The tracers' call list: who is within a few hops of each case, around its report."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Annotated, Literal, NamedTuple

import numpy as np
import pyarrow as pa
from pydantic import Field

from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.options import DAY, Duration, Id
from contagraph.analyses.time_respecting import (
    MOST_ROWS,
    Records,
    VisitStep,
    Waits,
    indexed,
    refusing_large_searches,
    ticks,
    window_links,
)
from contagraph.errors import InputError, TooLargeError
from contagraph.kernels.jit import Bools, Int32s, Int64s
from contagraph.kernels.temporal.co_presence import note_meetings
from contagraph.kernels.temporal.journey_labels import SHORTEST, Rules
from contagraph.kernels.temporal.journey_search import Search
from contagraph.kernels.temporal.links import Arcs, Links
from contagraph.store.window import NO_TIME, Window, moments

_CASES_PER_CHUNK = 200
_TOO_LONG = (
    f"The call list would pass {MOST_ROWS:,} rows. "
    "Give --max-crowd, lower --max-hops, shorten the periods, or trace one case."
)


class _Tracing(NamedTuple):
    arcs: Arcs
    rules: Rules
    mirrored: bool
    case: Int32s
    start: Int64s
    stop: Int64s


class _Calls(NamedTuple):
    case: Int64s
    person: Int64s
    hops: Int64s
    through: Int64s
    link: Int64s
    time: Int64s
    meetings: Int64s
    last_met: Int64s


@analysis
def trace(
    run: Run,
    person: Annotated[Id | None, Field(description="The case to trace. Default: all.")] = None,
    *,
    direction: Annotated[
        Literal["both", "forward", "backward"],
        Field(description="forward: whom the case exposed. backward: who exposed the case."),
    ] = "both",
    max_hops: Annotated[int, Field(ge=1, description="2 adds the contacts of contacts.")] = 1,
    forward_look_back: Annotated[
        Duration, Field(description="Forward tracing starts this long before the report.")
    ] = 2 * DAY,
    forward_look_ahead: Annotated[
        Duration, Field(description="Forward tracing ends this long after the report.")
    ] = 10 * DAY,
    backward_look_back: Annotated[
        Duration, Field(description="Backward tracing starts this long before the report.")
    ] = 14 * DAY,
    backward_look_ahead: Annotated[
        Duration, Field(description="Backward tracing ends this long after the report.")
    ] = timedelta(0),
    max_crowd: Annotated[
        Annotated[int, Field(ge=1)] | None,
        Field(description="Leave out a venue's visits in a step that has more than this many."),
    ] = None,
    waits: Waits,
    step: VisitStep = DAY,
) -> None:
    """The call list: whom each case may have exposed, and who may have exposed it.

    Each case is traced around its own first positive report. A person is listed once for each
    case and direction, by the chain with the fewest hops.

    Example: contagraph trace alice --max-hops 2 --forward-look-back 3d
    """
    window = run.window
    cases = _cases(run, person)
    around = np.isin(np.arange(window.size), cases) if max_hops == 1 else None
    links = window_links(window, step, around, _outside_crowds(run, cases, step, max_crowd))
    rules, reported = waits.rules(SHORTEST, max_hops), window.first_positive[cases]
    periods = {
        "forward": (forward_look_back, forward_look_ahead),
        "backward": (backward_look_back, backward_look_ahead),
    }
    listed, cut_short = np.zeros(window.size, np.bool_), np.zeros(len(cases), np.bool_)
    rows = 0
    for way, (back, ahead) in periods.items():
        if direction not in (way, "both"):
            continue
        start, stop = reported - ticks(back), reported + ticks(ahead)
        cut_short |= start < window.start
        mirrored = way == "backward"
        if mirrored:
            links, start, stop = links.mirrored(), -stop, -start
        for calls in _calls(run, _Tracing(indexed(links), rules, mirrored, cases, start, stop)):
            rows += len(calls.person)
            if rows > MOST_ROWS:
                raise TooLargeError(_TOO_LONG)
            listed[calls.person] = True
            _write(run, window, links, way, calls)

    run.summary.update(cases=len(cases), people=int(listed.sum()))
    if run.scope.start is not None and cut_short.any():
        run.warn(
            f"For {cut_short.sum():,} of {len(cases):,} cases the look-back starts before the "
            "window, so their earliest contacts are missing. Give an earlier --from."
        )
    if waits.max_wait is not None and max_hops > 2:
        run.warn("With --max-wait chains are walks: one may pass a person more than once.")


def _cases(run: Run, person: str | None) -> Int32s:
    window = run.window
    if person is None:
        run.require_cases()
        return window.cases
    case = window.index_of(person)
    if window.first_positive[case] == NO_TIME:
        raise InputError(
            f'"{person}" has no positive report for outbreak "{window.outbreak}" in '
            f"{window.describe()}, so there is no date to trace around. "
            "`contagraph journeys` works from anyone."
        )
    return np.array([case], np.int32)


def _outside_crowds(run: Run, cases: Int32s, step: timedelta, most: int | None) -> Bools | None:
    """Nobody phones a whole stadium: its visitors are better told by a public notice."""
    if most is None:
        return None
    visits = run.window.visits
    _, when = np.unique(visits.time // ticks(step), return_inverse=True)
    occasions = when * len(run.window.venues) + visits.venue
    _, occasion, sizes = np.unique(occasions, return_inverse=True, return_counts=True)
    counted: Bools = sizes[occasion] <= most
    if len(missed := np.unique(visits.person[~counted & np.isin(visits.person, cases)])):
        run.warn(
            f"{len(missed):,} of {len(cases):,} cases were in a crowd of over {most:,}. "
            "Those whom they met only there are not listed."
        )
    return counted


def _calls(run: Run, tracing: _Tracing) -> Iterator[_Calls]:
    chunks = range(0, len(tracing.case), _CASES_PER_CHUNK)
    with refusing_large_searches():
        yield from run.compute.stream(_trace_chunk, tracing, chunks, "Tracing", local=True)


def _trace_chunk(tracing: _Tracing, low: int) -> _Calls:
    arcs = tracing.arcs
    search = Search(arcs, tracing.rules)
    notes = np.zeros((arcs.people, 3), np.int64)
    parts, rows = [], 0
    for at in range(low, min(low + _CASES_PER_CHUNK, len(tracing.case))):
        case, start, stop = int(tracing.case[at]), int(tracing.start[at]), int(tracing.stop[at])
        labels, best = search.run(case, start, stop)
        people = np.unique(labels["node"][1:])
        people = people[people < arcs.people]
        if (rows := rows + len(people)) > MOST_ROWS:
            raise TooLargeError(_TOO_LONG)
        ends = labels[best[people]]
        note_meetings(arcs, case, start, stop, notes)
        meetings, first, last = notes[people].T
        notes[people] = 0
        columns = _Calls(
            np.full(len(people), case),
            people,
            ends["hops"],
            labels["node"][ends["parent"]],
            ends["link"],
            -ends["last"] if tracing.mirrored else ends["first"],
            meetings,
            np.where(meetings > 0, -first if tracing.mirrored else last, NO_TIME),
        )
        parts.append(np.stack(columns))
    return _Calls(*np.concatenate(parts, axis=1))


def _write(run: Run, window: Window, links: Links, way: str, calls: _Calls) -> None:
    records = Records(window, links.row[calls.link])
    run.write(
        "trace",
        index_case=window.ids(calls.case),
        direction=pa.repeat(way, len(calls.case)),
        person=window.ids(calls.person),
        hops=calls.hops.astype(np.int32),
        through=window.ids(calls.through),
        via=records.via(),
        venue=records.venue(),
        time=moments(calls.time),
        meetings=calls.meetings.astype(np.int32),
        last_met=moments(calls.last_met),
        reported=window.first_positive[calls.person] != NO_TIME,
    )
