"""`sample-trees`: checks the options, runs a method and stores its shares."""

from typing import Annotated

import numpy as np
from pydantic import Field

from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.options import Ids
from contagraph.analyses.sample_trees.methods import (
    SAMPLES,
    Method,
    Plan,
    Weighting,
    ruled_out,
    solve,
)
from contagraph.analyses.sample_trees.sampling import Shares
from contagraph.analyses.static_graph import crowd_warning, static_graph
from contagraph.analyses.static_roots import RootRule
from contagraph.analyses.transmission import DEFAULT_MODEL, TransmissionModel
from contagraph.errors import InputError, UsageError
from contagraph.kernels.jit import Bools

MOST_LINKS = 250_000
_FEW_EFFECTIVE_SAMPLES = 100


@analysis
def sample_trees(
    run: Run,
    *,
    root: Annotated[Ids, Field(description="A known source.")] = (),
    root_by: Annotated[
        RootRule,
        Field(
            description="How to root the cases that no given root reaches: at the person nearest "
            "to them all, at the highest PageRank, or at a case drawn anew for each tree."
        ),
    ] = "min-dist",
    samples: Annotated[int, Field(ge=1, le=10**7, description="Trees to draw.")] = SAMPLES,
    method: Annotated[
        Method,
        Field(
            description="lerw and the slower trim draw the same trees. guided keeps them near the "
            "cases and adds those whom they may have infected; it finds more hidden cases. "
            "steiner gives one most probable tree, and pagerank only ranks people."
        ),
    ] = "lerw",
    weighting: Annotated[
        Weighting,
        Field(
            description="walk counts trees as they are drawn. resample weights them toward the "
            "product of their probabilities, and suits small graphs only."
        ),
    ] = "walk",
    model: TransmissionModel = DEFAULT_MODEL,
) -> None:
    """Likely people and links when times are unreliable.

    Draws trees of infection that join the cases and avoid those who tested negative, using only who
    met whom. A person's or link's probability is its share of the trees. Writes tree_people and
    tree_links.

    Example: contagraph sample-trees --root P017 --samples 2000
    """
    if weighting == "resample" and method not in ("lerw", "trim"):
        raise UsageError(f"--weighting resample needs --method lerw or trim, not {method}.")
    if root and method == "pagerank":
        raise UsageError("--method pagerank has no root. Leave out --root.")
    window = run.window
    run.require_cases()
    window.require_contacts()
    roots, negatives = np.unique(window.indices_of(list(root))), ruled_out(window)
    if len(clash := np.intersect1d(roots, negatives)):
        raise InputError(
            f'The root "{window.people[clash[0]]}" tested negative, and never positive, in '
            f"{window.describe()}. Give another --root, or none."
        )
    graph = static_graph(window, model)
    graph = graph.without(graph.marking(negatives))
    if warning := crowd_warning(graph):
        run.warn(warning)
    cases = graph.marking(window.cases)
    plan = Plan(method, weighting, samples, root_by, roots)
    shares = solve(graph, cases, plan, run.compute, run.seed)

    run.summary.update(cases=len(window.cases), negatives=len(negatives))
    if method != "pagerank":
        _describe(run, plan, shares)
    _write(run, shares, cases)


def _describe(run: Run, plan: Plan, shares: Shares) -> None:
    trees, cases = round(shares.root.sum()), len(run.window.cases)
    run.summary.update(roots=trees, hidden_people=round(shares.person.sum() - cases, 2))
    if plan.method != "steiner":
        run.summary["samples"] = plan.samples
    if len(plan.roots) and trees > len(plan.roots):
        run.warn(
            "Some cases cannot be reached from the given --root, except through people who tested "
            f"negative or not at all. Roots added for them: {trees - len(plan.roots):,}."
        )
    elif not len(plan.roots) and trees > 1:
        run.warn(f"No one case reaches all the others, so each forest has {trees:,} roots.")
    if cases == 1 and not len(plan.roots):
        run.warn("There is only one case, and so nothing to join. Give a --root to trace it to.")
    if (effective := shares.effective_samples) is not None:
        run.summary["effective_samples"] = round(effective, 1)
        if round(effective) < min(_FEW_EFFECTIVE_SAMPLES, plan.samples):
            run.warn(
                f"The {plan.samples:,} weighted trees are worth only {effective:.1f} (the "
                "effective sample size). Trust neither the probabilities nor their errors: raise "
                "--samples, or use --weighting walk."
            )


def _write(run: Run, shares: Shares, cases: Bools) -> None:
    ids = run.window.ids
    people = np.flatnonzero(shares.person)
    run.write(
        "tree_people",
        person=ids(people),
        probability=shares.person[people],
        standard_error=shares.person_error[people],
        root_probability=shares.root[people],
        reported=cases[people],
    )
    least = 0.0
    if len(shares.link) > MOST_LINKS:
        # Never cut into the links that matter, however many there are.
        least = min(0.05, np.partition(shares.link, -MOST_LINKS - 1)[-MOST_LINKS - 1])
        run.summary["links_kept_above"] = least
    links = np.flatnonzero(shares.link > least)
    run.write(
        "tree_links",
        infector=ids(shares.link_infector[links]),
        person=ids(shares.link_person[links]),
        probability=shares.link[links],
        standard_error=shares.link_error[links],
    )
