"""`effectors`: the influence tree, the best set on it, and how cost falls with k."""

from typing import Annotated

import numpy as np
from pydantic import Field

from contagraph.analyses.effectors.choice import METHODS, Chooser, Method, arrange
from contagraph.analyses.effectors.graph_cost import default_samples, graph_costs
from contagraph.analyses.effectors.inputs import (
    Activation,
    Influence,
    read_activation,
    read_influence,
)
from contagraph.analyses.effectors.trees import TreeKind, influence_tree
from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.options import Ids
from contagraph.analyses.static_roots import Tree
from contagraph.analyses.transmission import DEFAULT_MODEL, TransmissionModel
from contagraph.errors import InputError, UsageError
from contagraph.kernels.jit import Bools
from contagraph.kernels.static.effector_choice import Forest, explain

_SIMULATED_BUDGETS = 20


@analysis
def effectors(
    run: Run,
    *,
    k: Annotated[int, Field(ge=1, description="The most effectors to choose.")],
    method: Annotated[
        Method, Field(description="exact is the best set on the tree; the others are baselines.")
    ] = "exact",
    tree: Annotated[
        TreeKind,
        Field(
            description="dsteiner joins the most probable paths from the best root. steiner grows "
            "toward the nearest active person, which as a rule gives a more probable tree. "
            "arborescence spans the inactive too."
        ),
    ] = "dsteiner",
    activation: Annotated[
        Activation,
        Field(description="Who was infected: the reports, or the latest run of that analysis."),
    ] = "reports",
    threshold: Annotated[
        float,
        Field(gt=0, le=1, description="The activation from which a person counts as active."),
    ] = 0.5,
    influence: Annotated[
        Influence,
        Field(
            description="Where probabilities come from: the transmission model, only the contacts' "
            "own, or who fell ill before whom in earlier outbreaks."
        ),
    ] = "model",
    learn_from: Annotated[
        Ids,
        Field(
            description="An outbreak for --influence outbreaks. Default: all that began earlier."
        ),
    ] = (),
    samples: Annotated[
        int | None,
        Field(
            ge=2,
            le=10**7,
            description="Cascades to simulate for the cost on the whole graph. Default: 2,000, "
            "falling to 16 on the largest graphs.",
        ),
    ] = None,
    model: TransmissionModel = DEFAULT_MODEL,
) -> None:
    """The few cases that best explain the outbreak.

    Chooses at most k active people such that an outbreak started by them would look most like the
    one seen. The cost is the expected number of people on whom the two differ. Effectors explain
    the pattern; they need not have been first. Writes effectors, influence_tree and effector_costs.

    Example: contagraph effectors -k 5 --activation risk
    """
    if learn_from and influence != "outbreaks":
        raise UsageError("--learn-from needs --influence outbreaks.")
    infected = read_activation(run, activation)
    if infected.max(initial=0.0) < threshold:
        raise InputError(f"Nobody's activation reaches {threshold}. Lower --threshold.")
    graph = read_influence(run, influence, learn_from, model)
    active = graph.marking(infected >= threshold)
    found = influence_tree(graph, active, tree, run.compute)
    forest, rows = arrange(found, infected, active)
    found = Tree(found.person[rows], found.infector[rows], found.probability[rows])
    chooser = Chooser(forest, k, run.seed)

    budgets = np.unique(np.linspace(0, chooser.most, _SIMULATED_BUDGETS + 1).round().astype(int))
    sets = [found.person[chooser.choose(method, int(budget))[1:]] for budget in budgets]
    samples = samples or default_samples(graph)
    whole = np.full((2, chooser.most + 1), np.nan)
    whole[:, budgets] = graph_costs(graph, infected, sets, samples, run.compute, run.seed)

    run.summary.update(
        active=int(active.sum()),
        trees=int((found.infector < 0).sum()),
        effectors=len(sets[-1]),
        cost=chooser.cost(method, chooser.most),
        cost_with_none=chooser.cost(method, 0),
        graph_cost=whole[0, -1],
        graph_cost_error=whole[1, -1],
        samples=samples,
    )
    _write_choice(run, found, forest, chooser.choose(method, chooser.most))
    for compared in METHODS:
        every = range(chooser.most + 1)
        simulated = whole if compared == method else whole * np.nan
        run.write(
            "effector_costs",
            method=[compared for _ in every],
            k=list(every),
            effectors=[chooser.count(compared, budget) for budget in every],
            cost=[chooser.cost(compared, budget) for budget in every],
            graph_cost=simulated[0],
            graph_cost_error=simulated[1],
        )
    if len(sets[-1]) < k:
        everyone = len(sets[-1]) == chooser.most
        reason = "nobody else is active" if everyone else "more would not lower the cost"
        run.warn(f"Chose {len(sets[-1]):,} of the {k:,} allowed, as {reason}.")
    if whole[0, -1] - 2 * whole[1, -1] > whole[0, 0]:
        run.warn(
            f"On the whole graph these effectors cost {whole[0, -1]:,.1f}, and none at all "
            f"{whole[0, 0]:,.1f}: they would infect many who are not active. Either many cases are "
            "unreported (see --activation), or the probabilities are too high."
        )


def _write_choice(run: Run, tree: Tree, forest: Forest, chosen: Bools) -> None:
    chance, nearest = explain(forest, chosen)
    person, size = np.append(-1, tree.person), len(chosen)
    nearest = np.where(chance > 0, nearest, 0)
    explains = np.bincount(nearest, forest.eligible, size).astype(np.int64)
    expected = np.bincount(nearest, np.minimum(chance, forest.activation), size)
    order = np.flatnonzero(chosen)
    order = order[np.lexsort((person[order], -expected[order]))]
    run.write(
        "effectors",
        rank=np.arange(1, len(order) + 1),
        person=run.window.ids(person[order]),
        explains=explains[order],
        expected=expected[order],
        cost=np.full(len(order), run.summary["cost"]),
        graph_cost=np.full(len(order), run.summary["graph_cost"]),
    )
    run.write(
        "influence_tree",
        person=run.window.ids(tree.person),
        infector=run.window.ids(tree.infector),
        probability=tree.probability,
        activation=forest.activation[1:],
        effector=run.window.ids(person[nearest[1:]]),
        reached=chance[1:],
        cost=np.full(size - 1, run.summary["cost"]),
    )
