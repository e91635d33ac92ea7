"""Who is probably infected but unreported. `kernels.risk` describes the model."""

from typing import Any

import numpy as np

from contagraph.analyses.estimate import Estimate
from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.options import validated
from contagraph.analyses.risk.curve import epidemic_curve
from contagraph.analyses.risk.doubts import Parameter, doubts, parameters, typical_sampling_error
from contagraph.analyses.risk.options import Disease, Effort
from contagraph.analyses.risk.posterior import Posterior, fit
from contagraph.analyses.transmission import DEFAULT_MODEL, TransmissionModel
from contagraph.compute import Compute
from contagraph.kernels.risk.census import OUTSIDE
from contagraph.store.window import Window, moments

LEAST_LINK = 0.005


@analysis
def risk(run: Run, *, disease: Disease, effort: Effort, model: TransmissionModel) -> None:
    """Who is probably infected but unreported, since when, and from whom.

    Weighs every contact, visit, report and negative test by its time. The transmission rate,
    importation and the share of cases that are reported are learned from the data.
    Writes risk, risk_links, risk_curve and risk_parameters; `explain` gives a person's reasons.

    Example: contagraph risk --generation-time 5d --report-delay 6d
    """
    window = run.window
    if not window.earlier_reports.positive.any():
        run.require_cases()
    window.require_contacts()
    posterior = fit(window, disease, effort, model, run.compute, run.seed)
    _write_people(run, posterior)
    _write_links(run, posterior)
    run.write("risk_curve", **epidemic_curve(posterior, run.seed))
    learned = parameters(posterior)
    columns = dict(zip(Parameter._fields, np.array(list(learned.values())).T, strict=True))
    run.write("risk_parameters", parameter=list(learned), **columns)

    hidden = learned["hidden_cases"]
    run.summary.update(
        reported_cases=int((posterior.findings.evidence.reported & ~posterior.findings.past).sum()),
        hidden_cases=round(hidden.estimate, 1),
        hidden_cases_low=round(hidden.low),
        hidden_cases_high=round(hidden.high),
        infectious_now=round(float(posterior.infectious_now.sum()), 1),
        reported_share=round(learned["reported_share"].estimate, 3),
        converged=all(one.settled for one in learned.values()),
        sampling_error=round(typical_sampling_error(posterior), 4),
        sweeps=posterior.draws.sweeps,
        step=posterior.course.step,
    )
    for doubt in doubts(window, posterior, learned):
        run.warn(doubt)


def estimate(window: Window, compute: Compute, seed: int, **options: Any) -> Estimate:
    """The answer as `evaluate` scores it. The options are those of `risk`, or a `model`."""
    model = options.pop("model", DEFAULT_MODEL)
    effort = Effort(**{name: options.pop(name) for name in Effort.model_fields if name in options})
    posterior = fit(window, validated(Disease, options), effort, model, compute, seed)
    return Estimate(
        score=posterior.probability,
        is_probability=True,
        links=posterior.links,
        source_score=posterior.source_probability,
        infected_at=posterior.timing.mean,
    )


def _write_people(run: Run, posterior: Posterior) -> None:
    run.write(
        "risk",
        person=run.window.people,
        probability=posterior.probability,
        infectious_now=posterior.infectious_now,
        source_probability=posterior.source_probability,
        infected_at=moments(posterior.timing.median),
        infected_from=moments(posterior.timing.earliest),
        infected_to=moments(posterior.timing.latest),
        likely_infector=run.window.ids(posterior.likely_infector),
        reported=posterior.findings.evidence.reported,
    )


def _write_links(run: Run, posterior: Posterior) -> None:
    window, links = run.window, posterior.links
    sources = np.flatnonzero(posterior.source_probability >= LEAST_LINK)
    kept = links.score >= LEAST_LINK
    run.write(
        "risk_links",
        infector=window.ids(np.append(links.infector[kept], np.full(len(sources), OUTSIDE))),
        person=window.ids(np.append(links.person[kept], sources)),
        probability=np.append(links.score[kept], posterior.source_probability[sources]),
    )
