"""The methods in the form that `evaluate` scores."""

from contagraph.analyses.estimate import Estimate, Links
from contagraph.analyses.sample_trees.methods import Plan, ruled_out, solve
from contagraph.analyses.static_graph import static_graph
from contagraph.compute import Compute
from contagraph.store.window import Window


def estimate(window: Window, compute: Compute, seed: int, plan: Plan | None = None) -> Estimate:
    """Tree sampling; with no plan, as `sample-trees` does it by default."""
    window.require_cases()
    plan = plan or Plan()
    graph = static_graph(window)
    graph = graph.without(graph.marking(ruled_out(window)))
    shares = solve(graph, graph.marking(window.cases), plan, compute, seed)
    if plan.method == "pagerank":
        return Estimate(shares.person, source_score=shares.person)
    links = Links(shares.link_infector, shares.link_person, shares.link)
    return Estimate(shares.person, plan.method != "steiner", links, shares.root)


def estimate_guided(window: Window, compute: Compute, seed: int) -> Estimate:
    return estimate(window, compute, seed, Plan("guided"))


def estimate_resampled(window: Window, compute: Compute, seed: int) -> Estimate:
    return estimate(window, compute, seed, Plan(weighting="resample"))


def estimate_steiner(window: Window, compute: Compute, seed: int) -> Estimate:
    return estimate(window, compute, seed, Plan("steiner"))


def estimate_pagerank(window: Window, compute: Compute, seed: int) -> Estimate:
    return estimate(window, compute, seed, Plan("pagerank"))
