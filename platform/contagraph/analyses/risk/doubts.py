"""The learned parameters with their diagnostics, and the reasons to doubt a run."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from contagraph.analyses.risk.convergence import ENOUGH, diagnose
from contagraph.analyses.risk.posterior import INTERVAL, Posterior
from contagraph.store.window import Window
from contagraph.times import format_moment, from_micros

_WORST_SAMPLING_ERROR = 0.05
_FEWEST_CASES = 10
_NOTABLE_RISK = 0.05
_WIDEST_SHARE = 0.45
_SATURATED = 0.5


class Parameter(NamedTuple):
    estimate: float
    low: float
    high: float
    r_hat: float
    effective_samples: float

    @property
    def settled(self) -> bool:
        return ENOUGH.met_by(self.r_hat, self.effective_samples)


def parameters(posterior: Posterior) -> dict[str, Parameter]:
    return {
        name: Parameter._make([draws.mean(), *np.quantile(draws, INTERVAL), *diagnose(draws)])
        for name, draws in posterior.draws.watched().items()
    }


def typical_sampling_error(posterior: Posterior) -> float:
    """The root mean square error of the probabilities, among the unreported who are at risk."""
    notable = (posterior.probability >= _NOTABLE_RISK) & ~posterior.findings.evidence.reported
    return float(np.sqrt(np.mean(posterior.sampling_error[notable] ** 2))) if notable.any() else 0.0


def doubts(window: Window, posterior: Posterior, learned: dict[str, Parameter]) -> Iterator[str]:
    yield from _of_sampling(posterior, learned)
    yield from _of_reports(window, posterior, learned["reported_share"])
    yield from _of_contacts(window, posterior)


def _of_sampling(posterior: Posterior, learned: dict[str, Parameter]) -> Iterator[str]:
    more = f"Run again with --sweeps {4 * posterior.draws.sweeps}."
    unsettled = [
        f"{name.replace('_', ' ')} (R-hat {one.r_hat:.2f}, {one.effective_samples:.0f} "
        "effective samples)"
        for name, one in learned.items()
        if not one.settled
    ]
    if unsettled:
        yield (
            f"The chains have not converged on {', '.join(unsettled)}. Trust the order of people "
            f"more than the totals and their intervals. {more}"
        )
    if (error := typical_sampling_error(posterior)) > _WORST_SAMPLING_ERROR:
        yield f"People's probabilities have a sampling error of about {error:.2f}. {more}"


def _of_reports(window: Window, posterior: Posterior, share: Parameter) -> Iterator[str]:
    cases = posterior.findings.evidence.reported & ~posterior.findings.past
    if cases.sum() < _FEWEST_CASES:
        yield (
            f"With so few cases ({cases.sum()}), the transmission rate and the reported share "
            "rest mostly on their priors, and so does the number of hidden cases."
        )
    elif share.high - share.low > _WIDEST_SHARE:
        yield (
            f"The data say little of the reported share ({share.low:.0%} to {share.high:.0%}), so "
            "the number of hidden cases is uncertain. If you know it, give --reported-share."
        )
    others = window.active & ~posterior.findings.evidence.reported
    if others.sum() <= 0.1 * window.active.sum():
        yield (
            "Nearly everyone with a contact is a reported case. Hidden cases can be found only "
            "among the people in the data, so there are likely more, the reported share is "
            "overstated and the transmission rate is too high."
        )
    elif (infected := posterior.probability[others].mean()) > _SATURATED:
        yield (
            f"The model concludes that {infected:.0%} of the unreported were infected. It also "
            "does so, wrongly, when spread slowed for another reason or a delay is far off. Trust "
            "the order of people and not the probabilities, until you have checked the delays "
            "and given --changed-at or --reported-share."
        )
    if doubted := int((posterior.probability[cases] < 0.5).sum()):
        yield (
            f"{doubted:,} of the {cases.sum():,} positive reports are more likely false than "
            "true, given the other tests and the contacts. If all are confirmed, "
            "give --specificity 1."
        )


def _of_contacts(window: Window, posterior: Posterior) -> Iterator[str]:
    course, findings = posterior.course, posterior.findings
    inside = findings.evidence.reported & (posterior.timing.earliest >= window.start)
    if inside.sum() >= _FEWEST_CASES and (
        (outside := posterior.source_probability[inside].mean()) > 0.5
    ):
        yield (
            f"The contacts do not explain {outside:.0%} of the cases infected in the window. "
            "They may be incomplete, or --generation-time or --report-delay may be far off."
        )
    latest = max(
        window.contacts.time.max(initial=-1 << 62), window.visits.time.max(initial=-1 << 62)
    )
    gap = (window.end - int(latest)) / course.step_us
    if latest >= window.start and gap > course.generation:
        yield (
            f"The last dated contact or visit is at {format_moment(from_micros(latest))}, more "
            "than a generation before the window ends. Infections since then are missed, so "
            "infectious_now and the reproduction number are too low."
        )
