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
from contagraph.kernels.risk.model import Priors, empty_state

DISEASE = Disease(generation_time="1d", report_delay="1d", specificity=0.98)
DAYS, RATE, SHARE, OUTSIDE, STRENGTHS = 4, 1.3, 0.45, 0.01, np.array([0.25, 1.75])
SWEEPS, TOLERANCE = 60_000, 0.015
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
        self.course = course = plan_course(window, DISEASE, timedelta(days=1))
        self.findings = read_findings(window, course)
        model = build_model(window, course, self.findings, DEFAULT_MODEL, 2)
        fixed = Priors(0.0, 1.0, 0.0, 1.0, np.zeros(model.period[-1] + 1), 1.0)
        self.model = model._replace(priors=fixed, strengths=STRENGTHS)
        self.outside = np.full(course.steps, OUTSIDE)

        self.dose = np.zeros((size, size, course.steps))
        dated = [(a, b, course.lead + int(day), *rest) for a, b, day, *rest in case["contacts"]]
        standing = [(a, b, slice(None), *rest) for a, b, *rest in case.get("ties", ())]
        for source, target, step, chance, directed in dated + standing:
            self.dose[source, target, step] -= np.log(1 - chance)
            self.dose[target, source, step] -= 0 if directed else np.log(1 - chance)
        for person, venue, day, _ in case.get("visits", ()):
            present = [row[0] for row in case["visits"] if row[1] == venue]
            force = DEFAULT_MODEL.crowding_force * np.exp(
                -DEFAULT_MODEL.crowding_decay / len(present)
            )
            self.dose[person, present, course.lead + int(day)] += force

    def exact(self, rate=RATE, share=SHARE, outside=None):
        evidence = self.findings.evidence
        likelihood = (evidence.base + share * evidence.slope)[evidence.row]
        outside = self.outside if outside is None else outside
        profile = self.course.profile
        return enumerate_posterior(self.dose, profile, STRENGTHS, outside, rate, likelihood)

    def sampled(self, **priors):
        model = self.model._replace(priors=self.model.priors._replace(**priors))
        states = [empty_state(model, RATE, SHARE, self.outside, seed) for seed in (1, 2**63)]
        return Posterior(self.course, self.findings, sample(model, states, Compute(1), SWEEPS))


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
    assert_matches(tiny.sampled(), tiny.exact())


THREE = {
    "contacts": [(0, 1, 0.5, 0.6, False), (1, 2, 1.5, 0.7, False), (0, 2, 2.5, 0.3, False)],
    "ties": [(1, 2, 0.1, False)],
    "reports": [(0, 0.6, True), (2, 2.5, True)],
}


def integrated(grid, prior, exact_at):
    """The posterior mean of a parameter and of each person's risk, by quadrature."""
    exacts = [exact_at(value) for value in grid]
    weight = prior * [exact.total for exact in exacts]
    weight /= weight.sum()
    return weight @ grid, weight @ [exact.by_step.sum(axis=1) for exact in exacts]


def test_a_learned_rate_matches_quadrature():
    tiny, grid = Tiny(3, THREE), np.arange(0.05, 10, 0.1)
    mean, risks = integrated(grid, grid * np.exp(-1.5 * grid), lambda rate: tiny.exact(rate=rate))
    posterior = tiny.sampled(rate_shape=2.0, rate_rate=1.5)
    assert posterior.draws.trace().rate.mean() == pytest.approx(mean, rel=0.02)
    assert posterior.probability == pytest.approx(risks, abs=TOLERANCE)


def test_a_learned_share_matches_quadrature():
    tiny, grid = Tiny(3, THREE), np.arange(0.01, 1, 0.02)
    mean, risks = integrated(grid, grid * (1 - grid) ** 2, lambda share: tiny.exact(share=share))
    posterior = tiny.sampled(share_reported=2.0, share_hidden=3.0)
    assert posterior.draws.trace().share.mean() == pytest.approx(mean, rel=0.02)
    assert posterior.probability == pytest.approx(risks, abs=TOLERANCE)


def test_a_learned_importation_matches_quadrature():
    tiny, grid = Tiny(3, THREE), np.arange(0.02, 4, 0.04)
    period = tiny.model.period
    learned = period == period[-1]

    def exact_at(hazard):
        return tiny.exact(outside=np.where(learned, hazard / learned.sum(), OUTSIDE))

    _, risks = integrated(grid, grid * np.exp(-3 * grid), exact_at)
    shapes = np.where(np.arange(period[-1] + 1) == period[-1], 2.0, 0.0)
    posterior = tiny.sampled(outside_shape=shapes, outside_rate=1.0)
    assert posterior.probability == pytest.approx(risks, abs=TOLERANCE)
