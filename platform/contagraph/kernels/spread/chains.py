"""Backward tracing: from simulated infections up their chains to the first case."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.groups import Groups, meeting_force
from contagraph.kernels.jit import Int32s, Int64s, UInt64s, kernel
from contagraph.kernels.rng import below, stream, uniform
from contagraph.kernels.spread.lanes import LANES, has_lane
from contagraph.kernels.spread.record import Record


class Traced(NamedTuple):
    """Whose infections are traced: those of `people` up to their `last_step`, `limit` a lane."""

    people: Int32s
    last_step: Int32s
    limit: int


class Chains(NamedTuple):
    """Chain c is the people start[c]:start[c + 1], from the direct infector to the first case.

    `infections[lane]` counts the infections that the lane's chains are a random sample of.
    """

    start: Int64s
    people: Int32s
    lane: Int32s
    infections: Int64s


@kernel
def trace_chains(
    groups: Groups,
    record: Record,
    infected: UInt64s,
    traced: Traced,
    period: int,
    key: int,
) -> Chains:
    """Follow `record.cause` back. First cases must have generation 0; groups become people."""
    random = stream(key, 0)
    ends = np.empty((LANES, traced.limit), np.int32)
    infections = np.zeros(LANES, np.int64)
    for position in range(len(traced.people)):
        person, late = traced.people[position], traced.last_step[position] + 1
        too_late = record.step_generation[late] if late < len(record.step_generation) else 2**31
        for lane in range(LANES if infected[person] else 0):
            if has_lane(infected[person], lane) and 0 < record.generation[person, lane] < too_late:
                place = infections[lane]
                infections[lane] += 1
                if place >= traced.limit:
                    random, place = below(random, infections[lane])
                if place < traced.limit:
                    ends[lane, place] = person
    start = np.zeros(LANES * traced.limit + 1, np.int64)
    lanes = np.empty(LANES * traced.limit, np.int32)
    count = 0
    for lane in range(LANES):
        for person in ends[lane, : min(infections[lane], traced.limit)]:
            start[count + 1], lanes[count] = start[count], lane
            while record.generation[person, lane]:
                if record.cause[person, lane] >= len(infected):
                    random = _name_infector(groups, record, infected, person, lane, period, random)
                start[count + 1] += record.generation[person, lane] > 0
                person = record.cause[person, lane]
            count += 1
    people = np.empty(start[count], np.int32)
    pin = 0
    for lane in range(LANES):
        for person in ends[lane, : min(infections[lane], traced.limit)]:
            while record.generation[person, lane]:
                person = people[pin] = record.cause[person, lane]
                pin += 1
    return Chains(start[: count + 1], people, lanes[:count], infections)


@kernel
def _name_infector(
    groups: Groups,
    record: Record,
    infected: UInt64s,
    person: int,
    lane: int,
    period: int,
    random: np.uint64,
) -> np.uint64:
    """Draw, in proportion to force, one of the members who first tried in that generation."""
    group = record.cause[person, lane] - len(infected)
    step, generation = groups.step[group], record.generation[person, lane]
    earliest = generation - 1
    if generation == record.step_generation[step]:
        earliest = record.step_generation[step - period + 1] if step >= period else 0
    total = 0.0
    for visit in range(groups.person_start[person], groups.person_start[person + 1]):
        own = groups.person_member[visit]
        if groups.group[own] != group:
            continue
        for member in range(groups.start[group], groups.start[group + 1]):
            other, force = groups.person[member], meeting_force(groups, own, member)
            if (
                force > 0
                and has_lane(infected[other], lane)
                and earliest <= record.generation[other, lane] < generation
            ):
                total += force
                random, chance = uniform(random)
                if chance * total <= force:
                    record.cause[person, lane] = other
    if total == 0:
        # Rounding in the group's sweep can, very rarely, infect with no new source: end here.
        record.cause[person, lane], record.generation[person, lane] = person, 0
    return random
