"""The steps of a run, and the course of an infection counted in them."""

import math
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
from scipy import special

from contagraph.analyses.risk.options import Disease
from contagraph.errors import TooLargeError, UsageError
from contagraph.kernels.jit import Float64s, Int64s
from contagraph.store.window import Window
from contagraph.times import to_micros
from contagraph_loaders.durations import format_duration

MOST_STEPS = 1_000

# Gamma shapes. The generation time's is learned, as a blend of a narrow and a broad one.
_NARROW_SHAPE, _BROAD_SHAPE = 6.0, 1.25
_DELAY_SHAPE = 4.5
_STRENGTH_SHAPE = 1.5
_STRENGTH_LEVELS = 64
_GENERATIONS_INFECTIOUS = 3
_LEAST_STEPS_PER_GENERATION = 3.5
_ROUND_STEPS_S = (86_400, 43_200, 21_600, 10_800, 7_200, 3_600, 1_800, 900, 300, 60, 20, 5, 1)


@dataclass(frozen=True)
class Course:
    """Steps run from `lead` steps before the window, where infections may also lie, to its end."""

    disease: Disease
    step: timedelta
    window_start: int
    window_end: int

    @cached_property
    def step_us(self) -> int:
        return to_micros(self.step)

    @cached_property
    def generation(self) -> float:
        """The mean generation time in steps."""
        return self.disease.generation_time / self.step

    @cached_property
    def reach(self) -> int:
        """The first age of an infection, in steps, at which it no longer passes on."""
        return math.ceil(_GENERATIONS_INFECTIOUS * self.generation) + 1

    @cached_property
    def lead(self) -> int:
        delay = self.disease.report_delay / self.step
        return max(self.reach - 1, math.ceil(_quantile(_DELAY_SHAPE, delay, 0.95)))

    @cached_property
    def steps(self) -> int:
        return self.lead - (self.window_start - self.window_end) // self.step_us

    @cached_property
    def changes_at(self) -> int:
        """The step nearest to the change in transmission; `steps` if the window holds none."""
        if self.disease.changed_at is None:
            return self.steps
        step = round((to_micros(self.disease.changed_at) - self.window_start) / self.step_us)
        return min(self.lead + step, self.steps) if step > 0 else self.steps

    def step_of(self, times: Int64s) -> Int64s:
        return (times - self.window_start) // self.step_us + self.lead

    def time_of(self, steps: Float64s | Int64s) -> Int64s:
        """When a step begins. A fraction counts into it."""
        return self.window_start + np.rint((steps - self.lead) * self.step_us).astype(np.int64)

    def profile(self, breadth: float) -> Float64s:
        """The share of a case's infectiousness at each age. None passes within its own step."""
        blend = np.zeros(self.steps + 1)
        for shape, weight in ((_NARROW_SHAPE, 1 - breadth), (_BROAD_SHAPE, breadth)):
            profile = _in_steps(shape, self.generation, self.reach)
            profile[:2] = 0, profile[:2].sum()
            blend[: self.reach] += weight * profile / profile.sum()
        return blend

    def delay(self, mean: timedelta) -> Float64s:
        """The chance of each number of steps from infection to a report.

        One report in twenty follows an exponential of twice the mean, so that a screening on the
        first day or a very late report is unusual, not impossible.
        """
        usual = mean / self.step / 1.05
        return 0.95 * _in_steps(_DELAY_SHAPE, usual, self.steps) + 0.05 * _in_steps(
            1, 2 * usual, self.steps
        )

    @cached_property
    def detectable(self) -> Float64s:
        """By age, relative to the peak: from about half a generation time to about three."""
        age = np.arange(self.steps) / self.generation
        shown = special.gammainc(3, 3 * age / 0.5) * special.gammaincc(6, 6 * age / 3)
        return np.asarray(shown / shown.max())


def plan_course(window: Window, disease: Disease, step: timedelta | None) -> Course:
    if step is None:
        longest = disease.generation_time.total_seconds() / _LEAST_STEPS_PER_GENERATION
        step = timedelta(seconds=next((s for s in _ROUND_STEPS_S if s <= longest), 1))
    if step > disease.generation_time:
        raise UsageError(
            f"A step of {format_duration(step)} is longer than the generation time, "
            f"{format_duration(disease.generation_time)}, and infection passes once a step at "
            "most. Shorten --step."
        )
    course = Course(disease, step, window.start, window.end)
    if course.steps > MOST_STEPS:
        raise TooLargeError(
            f"In steps of {format_duration(step)}, {window.describe()} and the infections before "
            f"it take {course.steps:,} steps; the limit is {MOST_STEPS:,}. "
            "Shorten the window with --from and --to, or lengthen --step."
        )
    return course


def strengths() -> Float64s:
    """People's own infectiousness: the means of equally likely bands of a gamma with mean 1."""
    edges = special.gammaincinv(_STRENGTH_SHAPE, np.linspace(0, 1, _STRENGTH_LEVELS + 1))
    return np.asarray(np.diff(special.gammainc(_STRENGTH_SHAPE + 1, edges)) * _STRENGTH_LEVELS)


def _quantile(shape: float, mean: float, share: float) -> float:
    return float(special.gammaincinv(shape, share)) * mean / shape


def _in_steps(shape: float, mean: float, count: int) -> Float64s:
    """How many step boundaries a gamma wait crosses, from a start anywhere in its step."""
    waits = np.arange(count + 1)[:, None] - (np.arange(16) + 0.5) / 16
    passed: Float64s = special.gammainc(shape, np.maximum(waits, 0) * shape / mean).mean(axis=1)
    return np.diff(passed)
