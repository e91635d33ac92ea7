"""Interventions that take meetings away: thinning, closures, caps on occupancy and isolation.

Dropping a meeting with some probability is the same, to an outbreak, as lowering its chance of
infection by that share. Restrictions do the latter, so their intervals need no second lottery.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from contagraph.analyses.exposure import Exposure, lengths
from contagraph.analyses.spread.places import categories_of, has_venues
from contagraph.analyses.spread.simulation import Simulation, checked_network
from contagraph.analyses.transmission import CERTAIN, contact_force, people_present, tie_force
from contagraph.errors import InputError
from contagraph.kernels.groups import Groups, later_met
from contagraph.kernels.jit import Bools, Float32s, Float64s, Int32s
from contagraph.kernels.spread.admission import admit
from contagraph.store.window import Contacts, Visits, near_matches
from contagraph.times import DAY_US


class Restriction(NamedTuple):
    """The share kept of each contact, tie and venue's meetings of visitors, and the visits made."""

    contacts: Float32s
    ties: Float32s
    venues: Float32s
    visits: Bools | None = None


class Restrictions:
    """Makes restrictions for an exposure, and the simulations under them."""

    def __init__(self, exposure: Exposure) -> None:
        self._exposure, self._window = exposure, exposure.window
        self._contact_force = contact_force(exposure.window, exposure.model)
        self._tie_force = tie_force(exposure.window, exposure.model)
        self._venues = len(exposure.window.venues)

    def at_random(self, share: float) -> Restriction:
        return self._by_venue(np.full(self._venues + 1, 1 - share, np.float32))

    def at_busiest(self, share: float, count: int) -> tuple[Restriction, str]:
        """Drop `share` of all meetings at the `count` busiest venues, or more if they hold less."""
        self._require_venues()
        meetings = self._meetings
        order = np.argsort(-meetings[:-1], kind="stable")[: np.count_nonzero(meetings[:-1])]
        held, wanted = np.cumsum(meetings[order]), share * meetings.sum()
        busiest = order[: max(count, int(np.searchsorted(held, wanted)) + 1)]
        dropped = min(1.0, wanted / held[len(busiest) - 1]) if len(busiest) else 0.0
        keep = np.ones(self._venues + 1, np.float32)
        keep[busiest] = 1 - dropped
        detail = f"{dropped:.0%} of the meetings at the {len(busiest):,} busiest venues"
        return self._by_venue(keep), detail

    def closing(self, venues: Int32s) -> Restriction:
        keep = np.ones(self._venues + 1, np.float32)
        keep[venues] = 0
        return self._by_venue(keep)

    def venues_in(self, categories: tuple[str, ...]) -> Int32s:
        names, category = categories_of(self._window)
        known = names.to_pylist()
        for name in categories:
            if name not in known:
                hint = near_matches(name, pa.array(filter(None, known), pa.string()))
                raise InputError(f'No venue has the category "{name}".{hint}')
        closed = np.isin(category, [known.index(name) for name in categories])
        return np.flatnonzero(closed).astype(np.int32)

    def isolating(self, people: Int32s) -> Restriction:
        free = np.ones(self._window.size, np.bool_)
        free[people] = False
        contacts, ties = (
            (free[met.source] & free[met.target]).astype(np.float32)
            for met in (self._window.contacts, self._window.ties)
        )
        everywhere = np.ones(self._venues, np.float32)
        return Restriction(contacts, ties, everywhere, free[self._window.visits.person])

    def capping(self, cap: int, seed: int) -> Restriction:
        """Turn visitors away while a venue is full; keep contacts as if `cap` people got in."""
        self._require_venues()
        window, exposure, visits = self._window, self._exposure, self._window.visits
        length = lengths(visits.duration_s)
        step_end = exposure.start + (exposure.step_of(visits.time) + 1) * exposure.step_us
        departure = np.where(length > 0, visits.time + length, step_end)
        queue = np.random.default_rng(seed).random(len(length))
        order = np.lexsort((queue, visits.time, visits.venue))
        admitted = np.empty(len(order), np.bool_)
        admitted[order] = admit(
            visits.person[order],
            visits.venue[order],
            visits.time[order],
            departure[order],
            min(cap, window.size),
        )

        def kept(met: Contacts) -> Float32s:
            present = np.maximum(people_present(window, met), 2).astype(np.float32)
            both_got_in = np.minimum(cap * (cap - 1.0) / (present * (present - 1)), 1)
            return np.where(met.venue >= 0, both_got_in, 1).astype(np.float32)

        everywhere = np.ones(self._venues, np.float32)
        return Restriction(kept(window.contacts), kept(window.ties), everywhere, admitted)

    def apply(self, restriction: Restriction, baseline: Simulation) -> tuple[Simulation, float]:
        """The simulation under a restriction, and the share of meetings that it removes."""
        exposure, groups = self._exposure, self._exposure.groups
        if restriction.visits is not None:
            made = [column[restriction.visits] for column in self._window.visits]
            groups = exposure.visit_groups(Visits._make(made))
        keep = restriction.venues[groups.venue]
        left = self._count_meetings(groups, restriction).sum()
        groups = groups._replace(
            untimed_force=_thinned(groups.untimed_force, keep),
            enter=groups.enter * keep[groups.group],
            leave=groups.leave * keep[groups.group],
        )
        arcs = exposure.contact_arcs(_thinned(self._contact_force, restriction.contacts))
        ties = exposure.tie_arcs(_thinned(self._tie_force, restriction.ties))
        network = checked_network(arcs, ties, groups, exposure.steps)
        removed = 1 - left / self._meetings.sum() if self._meetings.any() else 0.0
        return baseline._replace(network=network, groups=groups), round(float(removed), 6)

    @cached_property
    def _meetings(self) -> Float64s:
        return self._count_meetings(self._exposure.groups, self.at_random(0))

    def _count_meetings(self, groups: Groups, kept: Restriction) -> Float64s:
        """By venue, with no venue last: contacts that can infect, days of ties, visitors' pairs."""
        window, exposure, slots = self._window, self._exposure, self._venues + 1
        pairs = np.bincount(groups.venue[groups.group], later_met(groups), self._venues)
        meetings = np.append(pairs * kept.venues / min(exposure.timeline.memory, exposure.steps), 0)
        ended = window.contacts.time + np.maximum(lengths(window.contacts.duration_s), 1)
        counted = (self._contact_force > 0) & (ended > window.start)
        days = exposure.steps * exposure.step_us / DAY_US
        for met, weight in (
            (window.contacts, kept.contacts * counted),
            (window.ties, kept.ties * (self._tie_force > 0) * days),
        ):
            meetings += np.roll(np.bincount(met.venue + 1, weight, slots), -1)
        return meetings

    def _by_venue(self, keep: Float32s) -> Restriction:
        """The last of `keep` is for contacts with no venue."""
        window = self._window
        return Restriction(keep[window.contacts.venue], keep[window.ties.venue], keep[:-1])

    def _require_venues(self) -> None:
        if not has_venues(self._window):
            raise InputError(
                f"This scenario needs venues, and nothing in {self._window.describe()} has one."
            )


def _thinned(force: Float32s, keep: Float32s) -> Float32s:
    with np.errstate(divide="ignore"):
        thinned = np.minimum(-np.log1p(keep * np.expm1(-force)), CERTAIN)
    return np.where(keep < 1, thinned, force)
