"""The sampler against the exact posterior of networks small enough to enumerate."""

from datetime import timedelta

import numpy as np
import pytest
from risk_reference import enumerate_posterior
from risk_windows import window_of

from contagraph.analyses.risk.building import build_model
from contagraph.analyses.risk.course import plan_course
from contagraph.analyses.risk.evidence import read_findings
from contagraph.analyses.risk.options import Disease
from contagraph.analyses.risk.posterior import Posterior
from contagraph.analyses.risk.sampling import sample
from contagraph.analyses.transmission import DEFAULT_MODEL
from contagraph.compute import Compute
from contagraph.kernels.risk import rooms
from contagraph.kernels.risk.model import (
    BREADTH,
    CHANGE,
    EXPONENT,
    RATE,
    RATE_SCALE,
    SHARE,
    VALUES,
    empty_state,
)

DISEASE = Disease(
    generation_time="1d", report_delay="1d", specificity=0.98, changed_at="1970-01-03"
)
DAYS, OUTSIDE, STRENGTHS = 4, 0.01, np.array([0.25, 1.75])
CONTACT_RATE, TIE_RATE, VISIT_RATE = RATE, RATE + 1, RATE + 2
FIXED = {
    SHARE: 0.45,
    BREADTH: 0.3,
    CHANGE: 0.5,
    RATE_SCALE: 1.5,
    CONTACT_RATE: 1.3,
    TIE_RATE: 0.8,
    VISIT_RATE: 9,
}
SWEEPS, TOLERANCE = 30_000, 0.015
NAN = float("nan")

CASES = {
    "dated": {
        "contacts": [
            (0, 1, 0.5, 0.6, False),
            (1, 2, 1.2, 0.3, False),
            (2, 1, 1.7, 0.5, False),
            (2, 3, 2.5, 0.7, False),
            (0, 3, 2.5, 0.2, False),
            (3, 4, 3.5, 0.8, False),
            (1, 4, 2.1, 0.4, False),
        ],
        "reports": [(0, 0.6, True), (3, 3.5, True), (4, 3.6, False)],
    },
    "directed, standing and contradictory": {
        "contacts": [(0, 1, 1.5, 0.6, True), (2, 1, 2.5, 0.7, True), (1, 3, 2.5, 0.5, False)],
        "ties": [(0, 1, 0.3, False), (1, 2, 0.4, True), (3, 2, 0.2, False)],
        "reports": [(0, -0.5, True), (2, 2.5, True), (2, 3.5, False), (4, 1.5, True)],
    },
    "visits": {
        "contacts": [(0, 1, 0.5, 0.5, False), (1, 2, 1.5, 0.3, False)],
        "visits": [
            *[(person, 0, 1.5, NAN) for person in (0, 1, 2, 3)],
            *[(person, 1, 2.5, NAN) for person in (1, 2, 4)],
        ],
        "reports": [(0, 0.6, True), (2, 2.5, True), (3, 2.6, True)],
    },
}


class Tiny:
    """A window as the sampler's model with fixed parameters, and as the reference's arrays."""

    def __init__(self, size, case):
        window = window_of(size, DAYS, **case)
        self.size, self.case = size, case
        self.course = plan_course(window, DISEASE, timedelta(days=1))
        self.findings = read_findings(window, self.course)
        model = build_model(window, self.course, self.findings, DEFAULT_MODEL, 2)
        self.model = model._replace(strengths=STRENGTHS)
        self.outside = np.full(self.course.steps, OUTSIDE)

    def doses(self, values):
        case, lead = self.case, self.course.lead
        dose = np.zeros((self.size, self.size, self.course.steps))
        bands = [np.floor(np.log2(-np.log(1 - row[3]))) for row in case["contacts"]]
        typical = np.average(bands, weights=[-np.log(1 - row[3]) for row in case["contacts"]])
        for (a, b, day, chance, directed), band in zip(case["contacts"], bands, strict=True):
            rate = values[CONTACT_RATE] * 2 ** (values.get(EXPONENT, 0) * (band - typical))
            force = -np.log(1 - chance) * rate
            dose[[a, b], [b, a], lead + int(day)] += force, force * (not directed)
        for a, b, chance, directed in case.get("ties", ()):
            force = -np.log(1 - chance) * values[TIE_RATE]
            dose[[a, b], [b, a]] += [[force], [force * (not directed)]]
        for person, venue, day, _ in case.get("visits", ()):
            present = [row[0] for row in case["visits"] if row[1] == venue]
            crowding = np.exp(-DEFAULT_MODEL.crowding_decay / len(present))
            force = DEFAULT_MODEL.crowding_force * crowding * values[VISIT_RATE]
            dose[person, present, lead + int(day)] += force
        dose[:, :, lead + 2 :] *= values[CHANGE]
        return dose

    def exact(self, changed=(), outside=None):
        values, evidence = FIXED | dict(changed), self.findings.evidence
        return enumerate_posterior(
            self.doses(values),
            self.course.profile(values[BREADTH]),
            STRENGTHS,
            self.outside if outside is None else outside,
            (evidence.base + values[SHARE] * evidence.slope)[evidence.row],
        )

    def sampled(self, learned=(), outside_shape=0.0, sweeps=SWEEPS):
        """`learned` gives the two parameters of the prior of each value that is not fixed."""
        learned = dict(learned)
        first, second = np.array([learned.get(place, (1, 1)) for place in range(VALUES)], float).T
        priors = self.model.priors._replace(
            learned=np.array([place in learned for place in range(VALUES)]),
            first=first.copy(),
            second=second.copy(),
            outside_shape=outside_shape + 0 * self.model.priors.outside_shape,
            outside_rate=1.0,
        )
        model = self.model._replace(priors=priors)
        values = [FIXED.get(place, 0) for place in range(VALUES)]
        states = [empty_state(model, values, self.outside, seed) for seed in (1, 2**63)]
        return Posterior(self.course, self.findings, sample(model, states, Compute(1), sweeps))


def assert_matches(posterior, exact):
    tally = posterior.draws.tally
    links = np.zeros_like(exact.links)
    links[posterior.links.infector, posterior.links.person] = posterior.links.score
    assert posterior.probability == pytest.approx(exact.by_step.sum(axis=1), abs=TOLERANCE)
    assert tally.by_step / tally.visits[:, None] == pytest.approx(exact.by_step, abs=TOLERANCE)
    assert posterior.source_probability == pytest.approx(exact.source, abs=TOLERANCE)
    assert links == pytest.approx(exact.links, abs=TOLERANCE)


@pytest.mark.parametrize("name", CASES)
def test_people_steps_sources_and_links_match_enumeration(name):
    tiny = Tiny(5, CASES[name])
    assert_matches(tiny.sampled(), tiny.exact())


def test_crowds_in_rooms_match_enumeration(monkeypatch):
    monkeypatch.setattr(rooms, "LARGEST_PAIRED", 1)
    tiny = Tiny(5, CASES["visits"] | {"reports": [(person, 2.5, True) for person in (1, 2, 3)]})
    assert len(tiny.model.rooms.room) == 7
    # A room's only infector cannot leave until its cases have, so this mixes more slowly.
    assert_matches(tiny.sampled(sweeps=4 * SWEEPS), tiny.exact())


THREE = {
    "contacts": [(0, 1, 0.5, 0.1, False), (1, 2, 1.5, 0.9, False), (0, 2, 2.5, 0.3, False)],
    "ties": [(1, 2, 0.3, False)],
    "visits": [(person, 0, 1.5, NAN) for person in range(3)],
    "reports": [(0, 0.6, True), (2, 2.5, True)],
}
UNIT, RATES = np.arange(0.01, 1, 0.02), np.arange(0.05, 10, 0.1)


def integrated(grid, prior, exact_at):
    """The posterior mean of a parameter and of each person's risk, by quadrature."""
    exacts = [exact_at(value) for value in grid]
    weight = prior * [exact.total for exact in exacts]
    weight /= weight.sum()
    return weight @ grid, weight @ [exact.by_step.sum(axis=1) for exact in exacts]


@pytest.mark.parametrize(
    ("place", "prior", "grid", "density"),
    [
        (SHARE, (2, 3), UNIT, UNIT * (1 - UNIT) ** 2),
        (BREADTH, (1, 2), UNIT, 1 - UNIT),
        (CHANGE, (2, 1.5), RATES, RATES * np.exp(-1.5 * RATES)),
        *[(rate, (2, 1), RATES, RATES * np.exp(-1.5 * RATES)) for rate in range(RATE, EXPONENT)],
    ],
    ids=["share", "breadth", "change", "contact rate", "tie rate", "visit rate"],
)
def test_a_learned_parameter_matches_quadrature(monkeypatch, place, prior, grid, density):
    monkeypatch.setattr(rooms, "LARGEST_PAIRED", 1)
    tiny = Tiny(3, THREE)
    mean, risks = integrated(grid, density, lambda value: tiny.exact({place: value}))
    posterior = tiny.sampled({place: prior})
    assert posterior.draws.trace().values[..., place].mean() == pytest.approx(mean, rel=0.02)
    assert posterior.probability == pytest.approx(risks, abs=TOLERANCE)


def test_a_learned_exponent_and_rate_scale_match_quadrature():
    tiny = Tiny(3, THREE)
    exponent, rate = np.meshgrid(np.arange(-1.25, 0.5, 0.175) + 0.0875, np.geomspace(0.02, 60, 24))
    # With the scale integrated out, a rate is beta prime; one more factor for the spacing in logs.
    density = np.exp(-(((exponent + 0.3) / 0.5) ** 2) / 2) * rate**2 / (rate + 2) ** 5
    grid = np.column_stack([exponent.ravel(), rate.ravel()])
    means, risks = integrated(
        grid, density.ravel(), lambda pair: tiny.exact({EXPONENT: pair[0], RATE: pair[1]})
    )
    posterior = tiny.sampled({EXPONENT: (-0.3, 0.5), RATE: (2, 1), RATE_SCALE: (3, 2)})
    drawn = posterior.draws.trace().values[..., [EXPONENT, RATE]]
    assert drawn.mean(axis=(0, 1)) == pytest.approx(means, rel=0.04)
    assert posterior.probability == pytest.approx(risks, abs=TOLERANCE)


def test_a_learned_importation_matches_quadrature():
    tiny, grid = Tiny(3, THREE), np.arange(0.02, 4, 0.04)
    period = tiny.model.period
    learned = period == period[-1]

    def exact_at(hazard):
        return tiny.exact(outside=np.where(learned, hazard / learned.sum(), OUTSIDE))

    _, risks = integrated(grid, grid * np.exp(-3 * grid), exact_at)
    posterior = tiny.sampled(outside_shape=2.0 * (np.arange(period[-1] + 1) == period[-1]))
    assert posterior.probability == pytest.approx(risks, abs=TOLERANCE)
