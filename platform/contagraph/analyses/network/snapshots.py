"""The window step by step: the size of each snapshot, and the static expansion."""

import numpy as np
import pyarrow as pa

from contagraph.analyses.framework import Run
from contagraph.analyses.time_respecting import MOST_ROWS
from contagraph.errors import TooLargeError
from contagraph.kernels.jit import Bools, Int64s
from contagraph.kernels.temporal.co_presence import Crowds, people_by_step
from contagraph.kernels.temporal.links import Links
from contagraph.kernels.temporal.reach_sweep import Clock
from contagraph.store.window import Window, moments


def write_snapshots(run: Run, links: Links, clock: Clock) -> None:
    starts = clock.start + clock.step * np.arange(clock.steps + 1)

    def open_in_each_step(chosen: Bools) -> Int64s:
        begun = links.first[chosen].searchsorted(starts[1:])
        ended = np.bincount((links.last[chosen] - clock.start) // clock.step, minlength=clock.steps)
        return begun - (np.cumsum(ended) - ended)

    visits, ties = links.visits(), len(run.window.ties.time)
    run.write(
        "network_snapshots",
        time=moments(starts[:-1]),
        people=people_by_step(links, clock.start, clock.step, clock.steps),
        contacts=open_in_each_step(~visits & (links.row >= ties)),
        ties=np.full(clock.steps, ties),
        visits=open_in_each_step(visits),
    )


def static_expansion(
    window: Window, links: Links, crowds: Crowds, clock: Clock
) -> dict[str, pa.Array]:
    """A node for each person at each boundary of a step, and an edge across it for each meeting.

    This is the definition in Michail, "An Introduction to Temporal Graphs". Waiting is an edge
    from a person to themselves.
    """
    active = np.flatnonzero(window.active)
    direct = ~links.visits()
    own = np.arange(len(crowds.person))
    _refuse_above(
        len(active) * clock.steps + int(direct.sum()) + 2 * int((crowds.high - own - 1).sum())
    )
    earlier, later = _spans(own + 1, crowds.high)
    met = links.take(direct)
    source = np.concatenate([met.source, crowds.person[earlier], active])
    target = np.concatenate([met.target, crowds.person[later], active])
    first = np.concatenate([met.first, crowds.first[later], np.full(len(active), clock.start)])
    together = np.minimum(crowds.last[earlier], crowds.last[later])
    last = np.concatenate([met.last, together, np.full(len(active), clock.stop)])
    both_ways = source != target
    both_ways[: len(met.source)] = ~met.directed

    low, high = (first - clock.start) // clock.step, (last - clock.start) // clock.step + 1
    _refuse_above(int(((high - low) * (1 + both_ways)).sum()))
    link, step = _spans(low, high)
    back = both_ways[link]
    edges = pa.table(
        {
            "step": np.concatenate([step, step[back]]),
            "source": np.concatenate([source[link], target[link[back]]]),
            "target": np.concatenate([target[link], source[link[back]]]),
        }
    )
    edges = edges.group_by(edges.column_names, use_threads=False).aggregate([])
    begins = clock.start + clock.step * edges["step"].to_numpy()
    return {
        "source": window.ids(edges["source"].to_numpy()),
        "source_time": moments(begins),
        "target": window.ids(edges["target"].to_numpy()),
        "target_time": moments(begins + clock.step),
    }


def _spans(low: Int64s, high: Int64s) -> tuple[Int64s, Int64s]:
    """Every (i, j) with low[i] <= j < high[i]."""
    counts = high - low
    owner = np.repeat(np.arange(len(low)), counts)
    return owner, np.arange(len(owner)) + (high - np.cumsum(counts))[owner]


def _refuse_above(edges: int) -> None:
    if edges > MOST_ROWS:
        raise TooLargeError(
            f"The static expansion would list {edges:,} edges or more, and {MOST_ROWS:,} can be "
            "saved. Pass a longer --step, or shorten the window with --from and --to."
        )
