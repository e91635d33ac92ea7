"""Could A have infected B, and by which way?"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.options import DAY, Id
from contagraph.analyses.time_respecting import (
    MOST_ROWS,
    Records,
    VisitStep,
    Waits,
    indexed,
    refusing_large_searches,
    window_links,
)
from contagraph.errors import TooLargeError, UsageError
from contagraph.kernels.jit import Int32s
from contagraph.kernels.temporal.journey_labels import (
    FASTEST,
    FOREMOST,
    LATEST,
    SHORTEST,
    Found,
    Hops,
    Rules,
    unroll,
)
from contagraph.kernels.temporal.journey_search import Search
from contagraph.kernels.temporal.journey_sweep import can_sweep, sweep
from contagraph.kernels.temporal.links import Links
from contagraph.store.window import moments
from contagraph.times import SECOND_US

_KINDS = {"foremost": FOREMOST, "latest": LATEST, "fastest": FASTEST, "shortest": SHORTEST}
_KINDS_IN_MIRROR = _KINDS | {"foremost": LATEST, "latest": FOREMOST}


@analysis
def journeys(
    run: Run,
    person: Annotated[Id, Field(description="Where the journeys start, or with backward end.")],
    *,
    kind: Annotated[
        Literal["foremost", "latest", "fastest", "shortest"],
        Field(description="Earliest arrival, latest departure, least time or fewest hops."),
    ] = "foremost",
    direction: Annotated[
        Literal["forward", "backward"],
        Field(description="forward: journeys from the person. backward: journeys to them."),
    ] = "forward",
    only: Annotated[
        Id | None, Field(description="Keep just the journey with this other person.")
    ] = None,
    max_hops: Annotated[int | None, Field(ge=1, description="The most hops of a journey.")] = None,
    waits: Waits,
    step: VisitStep = DAY,
) -> None:
    """Whom one person could have reached, or been reached by, and by which way.

    A journey is a chain of contacts in the order of time. It shows that infection was possible,
    not that it was likely. The contacts of each journey are in the view journey_hops.

    Example: contagraph journeys alice --only bob --kind shortest --min-wait 2d
    """
    window = run.window
    origin = window.index_of(person)
    wanted = None if only is None else window.index_of(only)
    if wanted == origin:
        raise UsageError(f'--only must name someone other than "{person}".')
    backward = direction == "backward"
    rules = waits.rules((_KINDS_IN_MIRROR if backward else _KINDS)[kind], max_hops)
    links = window_links(window, step)
    if backward:
        links = links.mirrored()

    labels, best = find_journeys(links, origin, rules)
    others = np.flatnonzero(best)
    if wanted is not None:
        others = others[others == wanted]
    counts = labels["hops"][best[others]]
    if counts.sum() > MOST_ROWS:
        raise TooLargeError(
            f"The journeys have {counts.sum():,} hops in all, and {MOST_ROWS:,} can be saved. "
            "Ask for one with --only, or give --max-hops."
        )
    _write(run, links, origin, unroll(labels, best[others], rules), counts, backward)
    run.summary["reached"] = len(others)
    if waits.max_wait is not None:
        run.warn("With --max-wait these are walks: one may pass a person more than once.")
    if not len(others):
        ends = [f'"{person}"', "anyone" if only is None else f'"{only}"']
        start, end = ends[::-1] if backward else ends
        run.warn(f"No journey leads from {start} to {end} in {window.describe()}.")


def find_journeys(links: Links, origin: int, rules: Rules) -> Found:
    """One pass where the links and rules allow it, and else the general search."""
    if can_sweep(links, rules):
        return sweep(links, origin, rules)
    with refusing_large_searches():
        search = Search(indexed(links), rules)
        return search.run(origin, int(links.first[0]), int(links.last.max()))


def _write(run: Run, links: Links, origin: int, hops: Hops, counts: Int32s, backward: bool) -> None:
    window = run.window
    ends = np.cumsum(counts) - 1
    starts = ends - counts + 1
    others = hops.person[ends]
    source, target, time = np.roll(hops.person, 1), hops.person, hops.time
    source[starts] = origin
    number = np.arange(len(time)) - np.repeat(starts, counts) + 1
    if np.any(np.diff(time)[number[1:] > 1] == 1):
        run.warn(
            "Some journeys cross several people at once, along contacts that last and overlap. "
            "--min-wait sets the least time between hops."
        )
    if backward:
        source, target, time, starts, ends = target, source, -time, ends, starts
        number = np.repeat(counts, counts) + 1 - number
    run.write(
        "journeys",
        person=window.ids(others),
        departure=moments(time[starts]),
        arrival=moments(time[ends]),
        hops=counts,
        duration_s=(time[ends] - time[starts]) / SECOND_US,
        source=window.ids(source[starts]),
        target=window.ids(target[ends]),
    )
    records = Records(window, links.row[hops.link])
    run.write(
        "journey_hops",
        person=window.ids(np.repeat(others, counts)),
        hop=number,
        source=window.ids(source),
        target=window.ids(target),
        time=moments(time),
        via=records.via(),
        venue=records.venue(),
    )
