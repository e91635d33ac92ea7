"""One method's estimate against the truth."""

import numpy as np

from contagraph.analyses import scores
from contagraph.analyses.estimate import Estimate, Links
from contagraph.analyses.evaluate.truth import Truth
from contagraph.kernels.jit import Bools, Float64s
from contagraph.store.window import NO_TIME, Window


def unreported(window: Window) -> Bools:
    """The people with no positive report by the end of the window."""
    unknown: Bools = window.first_positive == NO_TIME
    unknown[window.earlier_reports.person[window.earlier_reports.positive]] = False
    return unknown


def measure(estimate: Estimate, truth: Truth, unknown: Bools, tolerance: int) -> dict[str, float]:
    """Every measure that this estimate and this truth allow.

    Ranks and probabilities are judged on the `unknown` people alone, as the others were given.
    MCC takes in everyone, as in the CulT paper, unless the truth is only the later reports.
    """
    hidden, score = truth.infected[unknown], estimate.score[unknown]
    chosen = ~unknown
    chosen[unknown] = _choose(score, estimate.is_probability, int(hidden.sum()))
    judged = np.ones_like(unknown) if truth.complete else unknown
    found = {
        "average_precision": scores.average_precision(hidden, score),
        "mcc": scores.mcc(truth.infected[judged], chosen[judged]),
    }
    if truth.complete and estimate.is_probability:
        found["brier"] = scores.brier(hidden, score)
        found["brier_skill"] = scores.brier_skill(hidden, score)
    if truth.infector is not None and estimate.source_score is not None:
        sources = truth.infected & (truth.infector < 0)
        found["source_rank"] = scores.best_rank(sources, estimate.source_score)
    return found | _link_measures(estimate, truth, chosen, tolerance)


def _choose(score: Float64s, is_probability: bool, true_count: int) -> Bools:
    """The method's list of hidden cases.

    A yes-or-no method gives its own. Probabilities give as many people as they expect. A bare
    ranking has no cut of its own, and is told the true number. Equal scores are never split.
    """
    if np.isin(score, (0, 1)).all():
        return score > 0
    levels, counts = np.unique(-score, return_counts=True)
    wanted = score.sum() if is_probability else true_count
    taken = int(np.abs(np.append(0, np.cumsum(counts)) - wanted).argmin())
    return np.isin(-score, levels[:taken])


def _link_measures(
    estimate: Estimate, truth: Truth, chosen: Bools, tolerance: int
) -> dict[str, float]:
    if estimate.links is None or truth.infector is None:
        return {}
    if not (true_links := int((truth.infector >= 0).sum())):
        return {}
    links = _distinct_and_best_first(estimate.links, len(chosen))
    right = truth.infector[links.person] == links.infector
    missed = true_links - int(right.sum())
    found = {"link_average_precision": scores.average_precision(right, links.score, missed=missed)}

    best = np.unique(links.person, return_index=True)[1]
    best = best[chosen[links.person[best]]]
    hits = {"order": right[best]}
    if estimate.infected_at is not None and truth.time is not None:
        guess, actual = estimate.infected_at[links.person[best]], truth.time[links.person[best]]
        near = (guess != NO_TIME) & (actual != NO_TIME) & (np.abs(guess - actual) <= tolerance)
        hits["timed_order"] = right[best] & near
    for name, hit in hits.items():
        found[f"{name}_precision"] = float(hit.mean()) if len(hit) else np.nan
        found[f"{name}_recall"] = float(hit.sum() / true_links)
    return found


def _distinct_and_best_first(links: Links, size: int) -> Links:
    """Without "from outside", which the truth does not count as a link."""
    order = np.lexsort((links.infector, -links.score))
    order = order[links.infector[order] >= 0]
    pair = links.person[order].astype(np.int64) * size + links.infector[order]
    kept = order[np.sort(np.unique(pair, return_index=True)[1])]
    return Links._make(column[kept] for column in links)
