"""Ways to choose whom to vaccinate."""

from functools import cached_property

import numpy as np

from contagraph.analyses.exposure import Exposure, sum_by_pair
from contagraph.analyses.framework import Run
from contagraph.analyses.spread.choosing import sample_counts
from contagraph.analyses.spread.effort import Effort, Purpose
from contagraph.analyses.spread.simulation import Origin, Outbreaks, degrees, prepare
from contagraph.kernels.arcs import Arcs, sum_neighbours
from contagraph.kernels.groups import group_pairs, member_loads
from contagraph.kernels.jit import Bools, Float64s, Int32s, Int64s
from contagraph.kernels.spread.vaccination import Campaign
from contagraph.store.window import NO_TIME
from contagraph.times import DAY_US

# Nobody can name a whole crowd: visitors name those who arrived next to them, within this total.
_NAMED_PAIRS = 4_000_000
_GUIDED_STAGES = 4


class Protocols:
    """Turns `random`, a campaign at random, into the others. `history` is what they may see."""

    def __init__(self, history: Exposure, random: Campaign) -> None:
        self._history, self._random = history, random
        self._size = history.window.size

    def by_degree(self) -> Campaign:
        return self._random._replace(
            chosen=self._best(self._degree, self._random.eligible, self._random.doses)
        )

    def neighbourhood(self) -> Campaign:
        """A random person names anyone whom they met."""
        return self._asking(self._acquaintances, np.ones(len(self._acquaintances.other), np.bool_))

    def weight(self) -> Campaign:
        """A random person names whom they met most often. A tie meets once a day."""
        known = self._acquaintances
        counts = np.diff(known.start)
        most = np.maximum.reduceat(known.force, known.start[:-1][counts > 0])
        return self._asking(known, known.force == np.repeat(most, counts[counts > 0]))

    def recent(self) -> Campaign:
        """A random person names whom they met last, or a standing tie if they met nobody."""
        ties = self._history.window.ties
        undated = ties.source, ties.target, np.full(len(ties.source), NO_TIME)
        ends = [
            pair
            for one, other, time in (*self._dated_meetings, undated)
            for pair in ((one, other, time), (other, one, time))
        ]
        latest = np.full(self._size, NO_TIME)
        for asker, _, time in ends:
            np.maximum.at(latest, asker, time)
        last = [np.flatnonzero(time == latest[asker]) for asker, _, time in ends]
        askers, named = (
            np.concatenate([end[side][rows] for end, rows in zip(ends, last, strict=True)])
            for side in (0, 1)
        )
        counts = np.bincount(askers, minlength=self._size)
        return self._naming(counts, named[np.argsort(askers, kind="stable")])

    def guided(self, run: Run, outbreaks: Outbreaks, origin: Origin, foresight: bool) -> Campaign:
        """Vaccinate by the simulated chance of infection times the infections it would cause.

        Doses go out in stages, and both factors are measured again after each, so that few are
        spent on people whom the earlier ones already shield. The same pairs need not meet again,
        so without `foresight` half the weight goes to the same product for new partners, where
        both factors are in proportion to degree.
        """
        history, groups = self._history, self._history.groups
        simulation = prepare(history, outbreaks.infectious_period, origin)
        chosen, waiting = np.empty(0, np.int32), self._random.eligible.copy()
        strangers = 0 if foresight else _shares(self._degree.astype(np.float64) ** 2)
        for stage in range(1, _GUIDED_STAGES + 1):
            given = self._random._replace(doses=len(chosen), chosen=chosen)
            staged = simulation._replace(campaign=given)
            purpose = Purpose.GUIDE + stage
            effort = Effort(run, outbreaks, staged, purpose, least=8192, share=0.1)
            counts = np.zeros(self._size, np.int64)
            while effort.wants_more(0):
                counts += sum(effort.draw(sample_counts, staged, "Choosing whom to vaccinate"))
            reach = sum_neighbours(history.outgoing, history.ties_outgoing, history.steps, waiting)[
                1
            ]
            loads = member_loads(groups, waiting[groups.person].astype(np.float64))
            reach += np.bincount(groups.person, loads, self._size)
            # One infection more for everyone keeps those whom no sample reached in their order.
            score = _shares((counts + 1) * reach * waiting) + strangers
            doses = self._random.doses * stage // _GUIDED_STAGES - len(chosen)
            chosen = np.append(chosen, self._best(score, waiting, doses))
            waiting[chosen] = False
        return self._random._replace(chosen=chosen)

    @cached_property
    def _degree(self) -> Int64s:
        return degrees(self._history)

    @cached_property
    def _dated_meetings(self) -> list[tuple[Int32s, Int32s, Int64s]]:
        contacts, groups = self._history.window.contacts, self._history.groups
        one, other = group_pairs(groups, max(2, _NAMED_PAIRS // max(len(groups.person), 1)))
        began = np.maximum(groups.arrival[one], groups.arrival[other])
        return [
            (contacts.source, contacts.target, contacts.time),
            (groups.person[one], groups.person[other], began),
        ]

    @cached_property
    def _acquaintances(self) -> Arcs:
        """Whom each person met, with the number of meetings as the force."""
        window = self._history.window
        one = np.concatenate([*(met[0] for met in self._dated_meetings), window.ties.source])
        other = np.concatenate([*(met[1] for met in self._dated_meetings), window.ties.target])
        times = np.ones(len(one), np.float32)
        times[len(one) - len(window.ties.source) :] = (window.end - window.start) / DAY_US
        return sum_by_pair(one, other, times, self._size)

    def _asking(self, known: Arcs, may_name: Bools) -> Campaign:
        named = np.flatnonzero(may_name)
        return self._naming(np.diff(np.searchsorted(named, known.start)), known.other[named])

    def _naming(self, counts: Int64s, named: Int32s) -> Campaign:
        """Only people with someone to name are asked."""
        return self._random._replace(start=np.append(0, np.cumsum(counts[counts > 0])), named=named)

    @staticmethod
    def _best(score: Int64s | Float64s, among: Bools, count: int) -> Int32s:
        people = np.flatnonzero(among).astype(np.int32)
        return people[np.argsort(-score[people], kind="stable")[:count]]


def _shares(scores: Float64s) -> Float64s:
    return scores / (scores.sum() or 1)
