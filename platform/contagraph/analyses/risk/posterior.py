"""Fits the model to a window, and sums the draws up for each person, link and step."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contagraph.analyses.estimate import Links
from contagraph.analyses.risk.building import build_model
from contagraph.analyses.risk.course import Course, plan_course
from contagraph.analyses.risk.evidence import Findings, read_findings
from contagraph.analyses.risk.options import Disease, Effort
from contagraph.analyses.risk.priors import starting_states
from contagraph.analyses.risk.sampling import Draws, sample
from contagraph.analyses.transmission import TransmissionModel
from contagraph.compute import Compute
from contagraph.kernels.jit import Float64s, Int32s, Int64s
from contagraph.kernels.risk.census import OUTSIDE
from contagraph.kernels.risk.model import BREADTH
from contagraph.store.window import NO_TIME, Window

INTERVAL = (0.05, 0.95)


class Timing(NamedTuple):
    """When each person was infected, if they were."""

    earliest: Int64s
    median: Int64s
    latest: Int64s
    mean: Int64s


@dataclass(frozen=True)
class Posterior:
    course: Course
    findings: Findings
    draws: Draws

    @cached_property
    def probability(self) -> Float64s:
        return np.where(self.findings.past, 1, self._share_of_visits(self.draws.tally.infected))

    @cached_property
    def source_probability(self) -> Float64s:
        return np.minimum(self._share_of_visits(self.draws.tally.source), self.probability)

    @cached_property
    def profile(self) -> Float64s:
        return self.course.profile(float(self.draws.trace().values[..., BREADTH].mean()))

    @cached_property
    def infectious_now(self) -> Float64s:
        """The profile is the mean of people's infectious periods, which last a generation time."""
        infectious = np.minimum(self.course.generation * self.profile, 1)
        now = self.draws.tally.by_step @ infectious[:0:-1].astype(np.float32)
        return np.minimum(self._share_of_visits(now.astype(np.float64)), self.probability)

    @cached_property
    def timing(self) -> Timing:
        course, by_step = self.course, self.draws.tally.by_step
        total = by_step.sum(axis=1)
        below = np.zeros((3, len(total)), np.int64)
        levels = np.array([INTERVAL[0], 0.5, INTERVAL[1]], np.float32)[:, None] * total
        running, moment = np.zeros_like(total), np.zeros(len(total))
        for step in range(course.steps):
            running += by_step[:, step]
            moment += by_step[:, step] * (step + 0.5)
            below += running < levels
        mean = moment / np.maximum(total, np.finfo(np.float32).tiny)
        times = course.time_of(np.array([below[0], below[1], below[2] + 1, mean]))
        times = np.where(total > 0, np.minimum(times, course.window_end), NO_TIME)

        # Of those reported before the first step, only the delay of a report tells.
        past = self.findings.past
        passed = np.cumsum(course.delay(course.disease.report_delay))
        delays = np.searchsorted(passed, [INTERVAL[1], 0.5, INTERVAL[0], 0.5]) * course.step_us
        times[:, past] = self.findings.reported_at[past] - delays[:, None]
        return Timing(*times)

    @cached_property
    def links(self) -> Links:
        """The infectors drawn, scaled to share the part of a person's risk that is by contact."""
        counts = self.draws.links.tocoo()
        person, infector = (side.astype(np.int32) for side in counts.coords)
        share = counts.data / np.bincount(person, counts.data)[person]
        by_contact = self._share_of_visits(self.draws.tally.infected) - self.source_probability
        return Links(infector, person, share * by_contact[person])

    @cached_property
    def likely_infector(self) -> Int32s:
        """OUTSIDE where no one person is likelier than an infection from outside."""
        links, likeliest = self.links, self.source_probability.copy()
        np.maximum.at(likeliest, links.person, links.score)
        best = np.flatnonzero(links.score == likeliest[links.person])
        person, first = np.unique(links.person[best], return_index=True)
        infector = np.full(len(likeliest), OUTSIDE, np.int32)
        infector[person] = links.infector[best[first]]
        return infector

    @cached_property
    def sampling_error(self) -> Float64s:
        """The standard error of each probability, from the differences between the chains."""
        each = self.draws.infected_by_chain / np.maximum(self.draws.visits_by_chain, 1e-300)
        return np.asarray(each.std(axis=0, ddof=1) / np.sqrt(len(each)))

    def _share_of_visits(self, total: Float64s) -> Float64s:
        return np.clip(total / np.maximum(self.draws.tally.visits, 1e-300), 0, 1)


def fit(
    window: Window,
    disease: Disease,
    effort: Effort,
    transmission: TransmissionModel,
    compute: Compute,
    seed: int,
) -> Posterior:
    course = plan_course(window, disease, effort.step)
    findings = read_findings(window, course)
    model = build_model(window, course, findings, transmission, effort.chains)
    states = starting_states(model, disease.reported_share, effort.chains, seed)
    return Posterior(course, findings, sample(model, states, compute, effort.sweeps))
