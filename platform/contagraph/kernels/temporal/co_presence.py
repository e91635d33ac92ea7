"""Who met whom, and how many were about in each step, without storing the pairs of a crowd."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Int32s, Int64s, kernel
from contagraph.kernels.temporal.links import FOREVER, Arcs, Links, arcs_during


class Neighbours(NamedTuple):
    """For each person, whoever a contact or tie joins them to, either way, with repeats."""

    offset: Int64s
    other: Int32s


class Crowds(NamedTuple):
    """Visits by venue and start. Those that overlap one lie between its `low` and `high`."""

    person: Int32s
    first: Int64s
    last: Int64s
    low: Int64s
    high: Int64s

    def pairs(self) -> int:
        """The comparisons that it takes to list everyone's company."""
        return int((self.high - self.low).sum())


class Company(NamedTuple):
    neighbours: Neighbours
    crowds: Crowds
    visit_offset: Int64s
    visit: Int64s
    """Each person's places in `crowds`."""
    counted: Int64s
    """The places in `crowds` of the visitors to count: all, or a sample of the people."""
    counted_before: Int64s


def crowds_of(links: Links) -> Crowds:
    places = np.flatnonzero(links.visits())
    visits = links.take(places[np.argsort(links.target[places], kind="stable")])
    low, high = np.empty(len(places), np.int64), np.empty(len(places), np.int64)
    bounds = np.flatnonzero(np.diff(visits.target, prepend=-1, append=-1)).tolist()
    for begin, end in pairwise(bounds):
        first, last = visits.first[begin:end], visits.last[begin:end]
        low[begin:end] = begin + np.maximum.accumulate(last).searchsorted(first)
        high[begin:end] = begin + first.searchsorted(last, side="right")
    return Crowds(visits.source, visits.first, visits.last, low, high)


def company_of(links: Links, crowds: Crowds, sampled: Bools) -> Company:
    visit = np.argsort(crowds.person, kind="stable")
    counted = sampled[crowds.person]
    return Company(
        _neighbours_of(links),
        crowds,
        crowds.person[visit].searchsorted(np.arange(links.people + 1)),
        visit,
        np.flatnonzero(counted),
        np.concatenate([[0], np.cumsum(counted)]),
    )


@kernel
def _neighbours_of(links: Links) -> Neighbours:
    offset = np.zeros(links.people + 1, np.int64)
    for link in range(len(links.source)):
        if links.target[link] < links.people:
            offset[links.source[link] + 1] += 1
            offset[links.target[link] + 1] += 1
    for person in range(links.people):
        offset[person + 1] += offset[person]
    other, free = np.empty(offset[links.people], np.int32), offset.copy()
    for link in range(len(links.source)):
        source, target = links.source[link], links.target[link]
        if target < links.people:
            other[free[source]] = target
            free[source] += 1
            other[free[target]] = source
            free[target] += 1
    return Neighbours(offset, other)


@kernel
def count_company(company: Company, span: tuple[int, int]) -> tuple[Int64s, Int64s]:
    """For a span of people: the others met in contacts and ties, and those met only at venues."""
    neighbours, crowds = company.neighbours, company.crowds
    met_by = np.full(len(neighbours.offset), -1, np.int64)
    directly = np.zeros(span[1] - span[0], np.int64)
    at_venues = np.zeros(span[1] - span[0], np.int64)
    for person in range(span[0], span[1]):
        met_by[person] = person
        met = 0
        for place in range(neighbours.offset[person], neighbours.offset[person + 1]):
            met += met_by[neighbours.other[place]] != person
            met_by[neighbours.other[place]] = person
        directly[person - span[0]], met = met, 0
        for own in company.visit[company.visit_offset[person] : company.visit_offset[person + 1]]:
            low = company.counted_before[crowds.low[own]]
            for visit in company.counted[low : company.counted_before[crowds.high[own]]]:
                if crowds.last[visit] >= crowds.first[own]:
                    met += met_by[crowds.person[visit]] != person
                    met_by[crowds.person[visit]] = person
        at_venues[person - span[0]] = met
    return directly, at_venues


@kernel
def people_by_step(links: Links, start: int, step: int, steps: int) -> Int64s:
    """How many people have a link open in each step."""
    change = np.zeros(steps + 1, np.int64)
    counted_until = np.full(links.people, -FOREVER, np.int64)
    for link in range(len(links.source)):
        for person in (links.source[link], links.target[link]):
            if person < links.people and links.last[link] >= counted_until[person]:
                end = (links.last[link] - start) // step + 1
                change[(max(links.first[link], counted_until[person]) - start) // step] += 1
                change[end] -= 1
                counted_until[person] = start + end * step
    for index in range(steps):
        change[index + 1] += change[index]
    return change[:steps]


@kernel
def note_meetings(arcs: Arcs, person: int, start: int, stop: int, notes: Int64s) -> None:
    """Add to each row of `notes` a person's meetings with `person`: count, first and last tick."""
    low, high = arcs_during(arcs, person, start, stop)
    for own in range(low, high):
        opens, closes = max(arcs.first[own], start), min(arcs.last[own], stop)
        begin, end = own, own + 1
        if arcs.other[own] >= arcs.people:
            begin, end = arcs_during(arcs, arcs.other[own], opens, closes)
        for arc in range(begin, end):
            other = arcs.other[arc]
            first, last = max(arcs.first[arc], opens), min(arcs.last[arc], closes)
            if first <= last and other != person:
                known = notes[other, 0] > 0
                notes[other, 0] += 1
                notes[other, 1] = min(notes[other, 1], first) if known else first
                notes[other, 2] = max(notes[other, 2], last) if known else last
