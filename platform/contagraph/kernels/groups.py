"""Visits as groups, one for each venue and step, so that no pair of visitors is ever stored.

Each group has a clock that runs at the force between two people present, which changes with the
crowd. The force between two timed visits is then the length of their overlap on that clock.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.arcs import counting_order
from contagraph.kernels.jit import Bools, Float32s, Float64s, Int32s, Int64s, inline, kernel


class Stays(NamedTuple):
    """Visits cut at the steps' ends, sorted by step, venue and arrival.

    `opens` marks the first stay of each group. A visit with no duration departs as it arrives.
    """

    person: Int32s
    venue: Int32s
    step: Int32s
    arrival: Int64s
    departure: Int64s
    opens: Bools


class Crowding(NamedTuple):
    """Among m people, each pair gathers force * exp(-decay / m) in every `unit_us`."""

    force: float
    decay: float
    unit_us: float


class Groups(NamedTuple):
    """Group g's members are start[g]:start[g + 1]. Groups are ordered by step.

    The first untimed[g] members gave no duration, and meet every other with untimed_force[g].
    The rest are sorted by `enter`; `by_leave` lists the same members sorted by `leave`.
    Person p is the members person_member[person_start[p]:person_start[p + 1]], ordered by step.
    """

    start: Int64s
    step: Int32s
    venue: Int32s
    untimed: Int32s
    untimed_force: Float32s
    person: Int32s
    group: Int32s
    enter: Float32s
    leave: Float32s
    arrival: Int64s
    by_leave: Int32s
    person_start: Int64s
    person_member: Int32s


def form_groups(stays: Stays, crowding: Crowding, size: int) -> Groups:
    """Gather the stays, whose departures are overwritten. Groups of one person are left out."""
    stay, start, untimed, people = _choose_members(stays, size)
    person, arrival, departure = stays.person[stay], stays.arrival[stay], stays.departure[stay]
    group = np.repeat(np.arange(len(untimed), dtype=np.int32), np.diff(start))
    by_leave = np.argsort(np.where(departure > arrival, departure, np.iinfo(np.int64).min))
    person_member, person_start = counting_order(person, size)
    groups = Groups(
        start=start,
        step=stays.step[stay[start[:-1]]],
        venue=stays.venue[stay[start[:-1]]],
        untimed=untimed,
        untimed_force=(crowding.force * np.exp(-crowding.decay / people)).astype(np.float32),
        person=person,
        group=group,
        enter=np.zeros(len(stay), np.float32),
        leave=np.zeros(len(stay), np.float32),
        arrival=arrival,
        by_leave=by_leave[counting_order(group[by_leave], len(untimed))[0]].astype(np.int32),
        person_start=person_start,
        person_member=person_member,
    )
    if len(stay):
        _set_clocks(groups, departure, crowding)
    return groups


@kernel
def _choose_members(stays: Stays, size: int) -> tuple[Int32s, Int64s, Int32s, Int32s]:
    """Count nobody twice: join a person's overlapping stays, and prefer timed ones."""
    total = len(stays.person)
    chosen = np.empty(total, np.int32)
    timed = np.empty(total, np.int32)
    start = np.zeros(total // 2 + 1, np.int64)
    untimed = np.empty(total // 2, np.int32)
    people = np.empty(total // 2, np.int32)
    latest = np.full(size, -1, np.int64)
    groups = first = 0
    while first < total:
        end = first + 1
        while end < total and not stays.opens[end]:
            end += 1
        distinct = timed_count = 0
        for stay in range(first, end):
            if stays.departure[stay] > stays.arrival[stay]:
                earlier = latest[stays.person[stay]]
                if earlier >= first and stays.departure[earlier] >= stays.arrival[stay]:
                    stays.departure[earlier] = max(stays.departure[earlier], stays.departure[stay])
                else:
                    distinct += earlier < first
                    latest[stays.person[stay]] = timed[timed_count] = stay
                    timed_count += 1
        members = start[groups]
        for stay in range(first, end):
            if latest[stays.person[stay]] < first:
                latest[stays.person[stay]] = chosen[members] = stay
                members += 1
                distinct += 1
        if distinct > 1:
            untimed[groups], people[groups] = members - start[groups], distinct
            for position in range(timed_count):
                chosen[members + position] = timed[position]
            groups += 1
            start[groups] = members + timed_count
        first = end
    return chosen[: start[groups]], start[: groups + 1], untimed[:groups], people[:groups]


@kernel
def _set_clocks(groups: Groups, departure: Int64s, crowding: Crowding) -> None:
    for group in range(len(groups.step)):
        end = groups.start[group + 1]
        entering = leaving = groups.start[group] + groups.untimed[group]
        clock, now = 0.0, 0
        while leaving < end:
            leaver = groups.by_leave[leaving]
            enters = entering < end and groups.arrival[entering] < departure[leaver]
            time = groups.arrival[entering] if enters else departure[leaver]
            if entering - leaving > 1:
                present = entering - leaving + groups.untimed[group]
                rate = crowding.force * np.exp(-crowding.decay / present) / crowding.unit_us
                clock += rate * (time - now)
            now = time
            if enters:
                groups.enter[entering] = clock
                entering += 1
            else:
                groups.leave[leaver] = clock
                leaving += 1


@inline
def meeting_force(groups: Groups, one: int, other: int) -> float:
    """The force between two members of one group."""
    group = groups.group[one]
    if min(one, other) < groups.start[group] + groups.untimed[group]:
        return float(groups.untimed_force[group])
    leave = min(groups.leave[one], groups.leave[other])
    return max(float(leave - max(groups.enter[one], groups.enter[other])), 0.0)


@kernel
def group_load(groups: Groups, group: int, weight: Float64s, load: Float64s) -> None:
    """Set load[j] to the sum over the other members i of weight[i] * force(i, j), in one sweep.

    Both arrays are indexed from the group's first member.
    """
    first, end = groups.start[group], groups.start[group + 1]
    untimed, force = groups.untimed[group], groups.untimed_force[group]
    everyone, of_untimed = weight[: end - first].sum(), weight[:untimed].sum()
    for position in range(untimed):
        load[position] = force * (everyone - weight[position])
    entering = leaving = first + untimed
    present = gathered = clock = 0.0
    while leaving < end:
        member = groups.by_leave[leaving]
        enters = entering < end and groups.enter[entering] <= groups.leave[member]
        if enters:
            member = entering
        now = float(groups.enter[member] if enters else groups.leave[member])
        gathered += present * (now - clock)
        clock = now
        position = member - first
        if enters:
            load[position] = gathered
            present += weight[position]
            entering += 1
        else:
            own = weight[position] * (now - float(groups.enter[member]))
            load[position] = max(gathered - load[position] - own, 0.0) + force * of_untimed
            present -= weight[position]
            leaving += 1


@kernel
def member_loads(groups: Groups, weight: Float64s) -> Float64s:
    """`group_load` for every member of every group."""
    load = np.empty(len(groups.person))
    for group in range(len(groups.step)):
        first = groups.start[group]
        group_load(groups, group, weight[first:], load[first:])
    return load


@kernel
def later_met(groups: Groups) -> Int64s:
    """How many members each one meets among those after it. They are the very next ones."""
    met = np.empty(len(groups.person), np.int64)
    for group in range(len(groups.step)):
        end = groups.start[group + 1]
        for member in range(groups.start[group], end):
            low, high = member + 1, end
            if member < groups.start[group] + groups.untimed[group]:
                low = end
            while low < high:
                middle = (low + high) // 2
                if groups.enter[middle] < groups.leave[member]:
                    low = middle + 1
                else:
                    high = middle
            met[member] = low - member - 1
    return met


def group_pairs(groups: Groups, limit: int) -> tuple[Int64s, Int64s]:
    """The members who meet, each pair once, with at most `limit` later arrivals for a member."""
    met = np.minimum(later_met(groups), limit)
    one = np.repeat(np.arange(len(met)), met)
    other = np.arange(len(one)) - np.repeat(np.cumsum(met) - met, met) + one + 1
    apart = groups.person[one] != groups.person[other]
    return one[apart], other[apart]
