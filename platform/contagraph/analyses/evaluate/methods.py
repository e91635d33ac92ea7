"""The methods that `evaluate` can score, by name."""

from typing import Literal, assert_never, get_args

from contagraph.analyses import reconstruct, risk, sample_trees
from contagraph.analyses.estimate import Estimate
from contagraph.analyses.evaluate import baselines
from contagraph.analyses.risk.options import Disease
from contagraph.compute import Compute
from contagraph.store.window import Window

Method = Literal[
    "risk",
    "reconstruct",
    "sample-trees",
    "resampled-trees",
    "guided-trees",
    "steiner-tree",
    "pagerank",
    "time-with-cases",
    "one-hop",
    "reports-only",
]
# Resampling takes time in the cube of the people, so it runs only when asked for.
METHODS: tuple[Method, ...] = tuple(name for name in get_args(Method) if name != "resampled-trees")
BASELINES: tuple[Method, ...] = ("pagerank", "time-with-cases", "one-hop", "reports-only")


def estimate(
    method: Method, window: Window, compute: Compute, seed: int, disease: Disease
) -> Estimate:
    """Run one method at its defaults. None is told anything of the truth."""
    match method:
        case "risk":
            return risk.estimate(window, compute, seed, **dict(disease))
        case "reconstruct":
            return reconstruct.estimate(window, compute, seed)
        case "sample-trees":
            return sample_trees.estimate(window, compute, seed)
        case "resampled-trees":
            return sample_trees.estimate_resampled(window, compute, seed)
        case "guided-trees":
            return sample_trees.estimate_guided(window, compute, seed)
        case "steiner-tree":
            return sample_trees.estimate_steiner(window, compute, seed)
        case "pagerank":
            return sample_trees.estimate_pagerank(window, compute, seed)
        case "time-with-cases":
            return baselines.time_with_cases(window)
        case "one-hop":
            return baselines.one_hop(window)
        case "reports-only":
            return baselines.reports_only(window)
    assert_never(method)
