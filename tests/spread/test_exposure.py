import math
from collections import defaultdict
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from spread_reference import (
    DAY,
    HOUR,
    NAN,
    contact,
    contact_forces,
    visit,
    visit_forces,
    window_of,
)

from contagraph.analyses.exposure import Exposure
from contagraph.analyses.transmission import DEFAULT_MODEL, TransmissionModel, contact_force
from contagraph.errors import TooLargeError, UsageError
from contagraph.kernels.groups import group_pairs, meeting_force, member_loads


def as_dict(arcs):
    owners = np.repeat(np.arange(len(arcs.start) - 1), np.diff(arcs.start))
    keys = list(zip(arcs.step.tolist(), owners.tolist(), arcs.other.tolist(), strict=True))
    assert len(set(keys)) == len(keys)
    assert keys == sorted(keys, key=lambda key: (key[1], key[0]))
    return dict(zip(keys, arcs.force.tolist(), strict=True))


def probability(force):
    return 1 - math.exp(-force)


def test_three_records_at_two_metres():
    window = window_of(2, [contact(0, 1, at, metres=2) for at in (0, 300, 600)])
    assert probability(*set(Exposure(window).outgoing.force)) == pytest.approx(0.11557, abs=5e-6)
    joined = window_of(2, [contact(0, 1, lasts=900, metres=2)])
    assert probability(*contact_force(joined, DEFAULT_MODEL)) == pytest.approx(0.11557, abs=5e-6)


@pytest.mark.parametrize(("people", "expected"), [(3, 0.04721), (10, 0.04830), (50, 0.04868)])
def test_crowding_by_visits_and_by_contacts(people, expected):
    visits = [visit(person, 0, person) for person in range(people)]
    groups = Exposure(window_of(people, visits=visits)).groups
    assert probability(meeting_force(groups, 0, 1)) == pytest.approx(expected, abs=5e-6)
    contacts = [contact(0, other, venue=1) for other in range(1, people)]
    contacts += [contact(0, 1, DAY, venue=1), contact(0, 1, DAY, venue=2)]
    force = contact_force(window_of(people, contacts, days=2), DEFAULT_MODEL)
    assert probability(force[0]) == pytest.approx(expected, abs=5e-6)
    assert force[-1] == force[-2] == pytest.approx(0.05 * math.exp(-0.05))


def test_what_is_known_of_a_contact_sets_its_force():
    contacts = [
        contact(0, 1, lasts=HOUR, metres=9, p=0.3, venue=0),
        contact(0, 1, p=1),
        contact(0, 1, p=0),
        contact(0, 1, metres=5.1),
        contact(0, 1, metres=5, venue=0),
        contact(0, 1, lasts=2 * HOUR),
        contact(0, 1),
    ]
    both = 0.05 * math.exp(-0.5) + 0.05 * math.exp(-0.05)
    expected = [0.3, 1, 0, 0, probability(both), probability(1), probability(0.5 / 12)]
    force = contact_force(window_of(2, contacts), DEFAULT_MODEL)
    assert list(map(probability, force)) == pytest.approx(expected, rel=1e-5)


def test_ties_are_per_day():
    window = window_of(2, ties=[contact(0, 1, p=0.5, directed=True)], days=4)
    exposure = Exposure(window, step=timedelta(days=2))
    assert as_dict(exposure.ties_outgoing) == pytest.approx({(0, 0, 1): -math.log(0.25)})
    assert list(as_dict(exposure.ties_incoming)) == [(0, 1, 0)]


hours = st.integers(0, 47).map(lambda hour: hour * HOUR)
lasting = st.sampled_from([NAN, 0, HOUR, 3 * HOUR, 10 * HOUR, 25 * HOUR])
people = st.integers(0, 4)


@given(st.lists(st.tuples(people, people, hours, lasting, st.booleans())), st.integers(1, 4))
def test_arcs_match_an_hour_by_hour_sum(rows, memory):
    contacts = [
        contact(a, b, at, lasts, p=0.4, directed=d) for a, b, at, lasts, d in rows if a != b
    ]
    exposure = Exposure(window_of(5, contacts, days=3), TransmissionModel(memory=f"{memory}d"))
    expected = contact_forces(contacts, 3, memory)
    assert as_dict(exposure.outgoing) == pytest.approx(expected, rel=1e-5)
    reverse = {(day, b, a): force for (day, a, b), force in expected.items()}
    assert as_dict(exposure.incoming) == pytest.approx(reverse, rel=1e-5)


@given(
    st.lists(st.tuples(people, st.integers(0, 1), hours, lasting), min_size=6), st.integers(1, 2)
)
def test_groups_match_an_hour_by_hour_sum(rows, memory):
    visits = [visit(*row) for row in rows]
    model = TransmissionModel(crowding_decay=2, memory=f"{memory}d")
    groups = Exposure(window_of(5, visits=visits, days=3), model).groups
    found, loads = defaultdict(float), np.zeros(len(groups.person))
    weight = 1.0 + groups.person
    for one, other in zip(*group_pairs(groups, 1000), strict=True):
        for a, b in ((one, other), (other, one)):
            force = meeting_force(groups, a, b)
            found[groups.step[groups.group[a]], groups.person[a], groups.person[b]] += force
            loads[a] += weight[b] * force
    assert found == pytest.approx(visit_forces(visits, 3, decay=2, memory=memory), rel=1e-4)
    assert member_loads(groups, weight) == pytest.approx(loads, rel=1e-4, abs=1e-6)


def test_steps_that_make_no_sense_are_refused():
    window = window_of(2, [contact(0, 1)], days=30)
    with pytest.raises(UsageError, match="whole number of steps"):
        Exposure(window, TransmissionModel(memory="36h"))
    with pytest.raises(TooLargeError, match="longer --step"):
        Exposure(window, step=timedelta(seconds=1))
