"""Reach, closeness and temporal distance from bit sweeps: of everyone, or of samples."""

from typing import NamedTuple

import numpy as np

from contagraph.compute import Compute
from contagraph.kernels.jit import Float64s, Int32s, Int64s
from contagraph.kernels.temporal.co_presence import Crowds
from contagraph.kernels.temporal.links import Links
from contagraph.kernels.temporal.reach_sweep import LANES, Clock, Reach, Seeds, spread_bits

_SAMPLE_BEATS_SKETCH = 0.12
"""The share of a sample above which its relative error is less than the sketch's."""


class Measures(NamedTuple):
    reaches: Int64s
    reached_by: Int64s
    closeness: Float64s
    connected_share: float
    mean_distance: float | None
    greatest_distance: int | None


class _Sweep(NamedTuple):
    seeds: Seeds
    tally: bool = False
    goal: int = -1


def sweep_work(links: Links, crowds: Crowds, people: int) -> int:
    """A count of the operations of `exact_reach`, from the sizes alone.

    A link that lasts is also crossed again as its people gain bits, and a visitor hears of
    each gain of the venue, of which there are at most LANES.
    """
    lasting = int(np.count_nonzero(links.last > links.first))
    broadcasts = min(crowds.pairs(), LANES * len(crowds.person))
    return -(-people // LANES) * (len(links.source) + 3 * lasting + broadcasts)


def exact_reach(compute: Compute, links: Links, clock: Clock, active: Int32s) -> Measures:
    blocks = _blocks(active)
    sweeps = [_Sweep(_seeds(block, clock.start), tally=True) for block in blocks]
    reaches, reached_by = np.zeros((2, links.people), np.int64)
    closeness, tallies = np.zeros(links.people), []
    for block, reach in zip(
        blocks, compute.stream(_sweep, (links, clock), sweeps, "Reach"), strict=True
    ):
        reaches[block] = reach.reached[: len(block)]
        closeness[block] = reach.closeness[: len(block)] / max(len(active) - 1, 1)
        reached_by += reach.held
        tallies.append(reach._replace(held=reach.held[:0].copy()))
    reached_by[active] -= 1
    return Measures(reaches, reached_by, closeness, *_distances(tallies, len(active), len(active)))


def estimated_reach(
    compute: Compute,
    links: Links,
    clock: Clock,
    active: Int32s,
    blocks: int,
    random: np.random.Generator,
) -> Measures:
    """Five sweeps a block, whatever the number of people.

    A large reach is the share of a sample that is reached. A small one would be missed by the
    sample, so it is read from a sketch in which everyone sets one lane, the lanes' chances
    falling geometrically (Flajolet and Martin, "Probabilistic counting algorithms for data base
    applications"). Closeness is the share of sampled targets that are reached by a random
    deadline, of at least d steps with chance 1/d: that has the mean of 1/distance.
    """
    count, samples = len(active), blocks * LANES
    sample = random.choice(active, samples, replace=False)
    own = np.bincount(sample, minlength=links.people)
    chances = np.geomspace(1, min(0.5, 50 / count), LANES)
    chances /= chances.sum()
    sketches = [random.choice(LANES, count, p=chances).astype(np.int32) for _ in range(blocks)]
    sizes = np.geomspace(1, count, 2000)
    lanes_set = (1 - (1 - chances) ** sizes[:, None]).sum(axis=1)

    def counting(start: int, tally: bool) -> list[_Sweep]:
        sampled = [_Sweep(_seeds(block, start), tally) for block in _blocks(sample)]
        return sampled + [_Sweep(Seeds(active, lanes, np.full(count, start))) for lanes in sketches]

    def held(parts: list[Reach], group: int) -> Int64s:
        group_parts = parts[group * blocks : (group + 1) * blocks]
        total: Int64s = np.sum([part.held for part in group_parts], axis=0)
        return total

    def counted(parts: list[Reach]) -> Int64s:
        share = (held(parts, 0) - own) / (samples - own)
        sketched = np.interp(held(parts, 1) / blocks, lanes_set, sizes) - 1
        chosen = np.where(share >= _SAMPLE_BEATS_SKETCH, share * (count - 1), sketched)
        return np.rint(chosen).astype(np.int64)

    forward = compute.map(_sweep, (links, clock), counting(clock.start, True), "Reached by")

    # One draw in each equal slice of (0, 1], longest deadline first, as the mirror meets them.
    slices = (np.arange(samples) + 1 - random.random(samples)) / samples
    deadlines = np.minimum(1 / slices, clock.steps).astype(np.int64)
    due = np.minimum(clock.start + deadlines * clock.step - 1, clock.stop)
    timed = [_Sweep(_seeds(sample[at::blocks], -due[at::blocks])) for at in range(blocks)]
    mirror = (links.mirrored(), clock._replace(start=-clock.stop, stop=-clock.start))
    backward = compute.map(_sweep, mirror, counting(-clock.stop, False) + timed, "Reaches")
    closeness = np.minimum((held(backward, 2) - own) / samples * count / (count - 1), 1)
    distances = _distances(forward[:blocks], samples, count)
    return Measures(counted(backward), counted(forward), closeness, *distances)


def diameter(compute: Compute, links: Links, clock: Clock, active: Int32s) -> int:
    """The least d such that everyone reaches everyone within every d steps in a row.

    It needs everyone to reach everyone from the first step.
    """
    blocks, needed = _blocks(active), 1
    for skipped in range(clock.steps):
        if skipped + needed > clock.steps:
            break
        later = clock._replace(start=clock.start + skipped * clock.step)
        sweeps = [
            _Sweep(_seeds(block, later.start), True, len(block) * (len(active) - 1))
            for block in blocks
        ]
        parts = compute.map(_sweep, (links, later), sweeps, local=True)
        share, _, greatest = _distances(parts, len(active), len(active))
        if greatest is None or share < 1:
            # From here on it fails, so only a d that cannot start here will do.
            return max(needed, clock.steps - skipped + 1)
        needed = max(needed, greatest)
    return needed


def _sweep(shared: tuple[Links, Clock], sweep: _Sweep) -> Reach:
    links, clock = shared
    return spread_bits(links, clock, sweep.seeds, sweep.tally, sweep.goal)


def _blocks(people: Int32s) -> list[Int32s]:
    return [people[low : low + LANES] for low in range(0, len(people), LANES)]


def _seeds(people: Int32s, time: int | Int64s) -> Seeds:
    lanes = np.arange(len(people), dtype=np.int32)
    return Seeds(people.copy(), lanes, np.zeros(len(people), np.int64) + time)


def _distances(
    tallies: list[Reach], origins: int, people: int
) -> tuple[float, float | None, int | None]:
    """The share of ordered pairs with a journey, and their mean and greatest distance."""
    pairs = sum(int(tally.reached.sum()) for tally in tallies)
    if not pairs:
        return 0.0, None, None
    return (
        pairs / (origins * (people - 1)),
        sum(float(tally.distance.sum()) for tally in tallies) / pairs,
        max(int(tally.farthest.max()) for tally in tallies),
    )
