"""Where infections happen: simulated outbreaks, counted by venue and by category."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from contagraph.analyses.exposure import Exposure
from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.spread.effort import Effort, Purpose
from contagraph.analyses.spread.intervals import Moments, total
from contagraph.analyses.spread.places import categories_of, has_venues, venue_columns
from contagraph.analyses.spread.simulation import (
    DEFAULT_OUTBREAKS,
    Chunk,
    Outbreaks,
    Runner,
    Simulation,
    find_origin,
    prepare,
)
from contagraph.analyses.transmission import DEFAULT_MODEL, TransmissionModel
from contagraph.errors import InputError
from contagraph.kernels.jit import Int64s
from contagraph.kernels.spread.lanes import LANES
from contagraph.kernels.spread.record import NO_RECORD


class Census(NamedTuple):
    """`by_category` lists the venues by category, and each starts at its `category_start`."""

    simulation: Simulation
    by_category: Int64s
    category_start: Int64s


@analysis
def venues(
    run: Run,
    *,
    k: Annotated[
        int | None, Field(ge=1, description="Keep the k venues with most. Default: all with any.")
    ] = None,
    outbreaks: Outbreaks = DEFAULT_OUTBREAKS,
    model: TransmissionModel = DEFAULT_MODEL,
) -> None:
    """Where infections happen.

    Simulates outbreaks, and counts the infections at each venue (venue_infections) and in each
    category (category_infections). Closing a venue saves a different number, as people are
    then infected elsewhere or pass nothing on: for that, see intervene.

    Example: contagraph venues -k 20
    """
    window = run.window
    origin = find_origin(run, outbreaks)
    if not has_venues(window):
        raise InputError(
            f"No visit or contact in {window.describe()} has a venue. "
            "Load visits, or contacts with a venue column."
        )
    simulation = prepare(
        Exposure(window, model, outbreaks.step, by_venue=True), outbreaks.infectious_period, origin
    )
    names, category = categories_of(window)
    sizes = np.bincount(category)
    census = Census(simulation, np.argsort(category, kind="stable"), np.cumsum(sizes) - sizes)

    effort = Effort(run, outbreaks, simulation, Purpose.MEASURE, share=2)
    parts: list[Moments] = []
    error = np.inf
    while effort.wants_more(error):
        parts = [total(parts + effort.draw(_sample_venues, census, "Simulating"))]
        infections, share = parts[0].mean(), parts[0].ratio().within(0, 1)
        error = infections.at(-1).relative_error
    run.summary |= {"infections_at_venues": infections.value[-1], "share": share.value[-1]}
    effort.report("the infections at venues")
    if not infections.value[-1]:
        run.warn("No simulated outbreak infected anyone at a venue.")

    def ranked(first: int, count: int, limit: int | None) -> tuple[Int64s, dict[str, object]]:
        counts = infections.value[first : first + count]
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)][:limit]
        return order, {
            "rank": np.arange(1, len(order) + 1),
            **infections.at(first + order).columns("infections"),
            **share.at(first + order).columns("share"),
        }

    order, figures = ranked(0, len(category), k)
    run.write("venue_infections", **venue_columns(window, order), **figures)
    order, figures = ranked(len(category), len(names), None)
    run.write("category_infections", category=names.take(order), venues=sizes[order], **figures)


def _sample_venues(census: Census, chunk: Chunk) -> tuple[Moments, int]:
    """Infections at each venue, in each category and at all venues, out of all infections."""
    runner = Runner(census.simulation, chunk)
    infected = np.empty(runner.size, np.uint64)
    parts: list[Moments] = []
    for batch, used in runner.batches():
        counts = np.zeros((len(census.by_category) + 1, LANES), np.int32)
        runner.run(batch, infected, NO_RECORD._replace(venue_counts=counts))
        by_category = np.add.reduceat(counts[1 + census.by_category], census.category_start)
        rows = np.vstack([counts[1:], by_category, by_category.sum(0, dtype=np.int32)])
        parts = [total([*parts, Moments.of(rows[:, :used], (counts[0] + rows[-1])[:used])])]
        runner.work += 3 * rows.size
    return parts[0], runner.work
