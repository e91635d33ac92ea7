"""Where the activation of people and the influence between them come from."""

from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from contagraph.analyses.framework import Run
from contagraph.analyses.static_graph import StaticGraph, crowd_warning, given_graph, static_graph
from contagraph.analyses.transmission import TransmissionModel
from contagraph.errors import InputError
from contagraph.kernels.jit import Float64s, Int32s
from contagraph.store.reading import check_outbreak
from contagraph.store.window import NO_TIME, Window

Activation = Literal["reports", "risk", "sample-trees"]
Influence = Literal["model", "data", "outbreaks"]

_VIEWS = {"risk": "risk_history", "sample-trees": "tree_people_history"}


def read_activation(run: Run, source: Activation) -> Float64s:
    """Each person's probability of having been infected."""
    window = run.window
    activation = np.zeros(window.size)
    if source == "reports":
        run.require_cases()
        activation[window.cases] = 1.0
        return activation
    latest = run.store.rows(
        """SELECT run_id, epoch_us(window_start), epoch_us(window_end), parameters ->> 'method'
        FROM _runs WHERE analysis = ? AND outbreak = ? AND status = 'succeeded'
        ORDER BY run_id DESC LIMIT 1""",
        [source, run.outbreak],
    )
    if not latest:
        raise InputError(
            f'--activation {source} needs a {source} run for outbreak "{run.outbreak}". '
            f"Run `contagraph {source}` first."
        )
    run_id, start, end, method = latest[0]
    if method == "pagerank":
        raise InputError(
            "The latest sample-trees run used --method pagerank, whose scores are not "
            "probabilities of infection. Run it again with another method."
        )
    if (start, end) != (window.start, window.end):
        run.warn(f"The activation is from {source} run {run_id}, which had another window.")
    run.summary["activation_run"] = run_id
    rows = run.store.query(
        f"SELECT person, probability FROM {_VIEWS[source]} WHERE run_id = ?", [run_id]
    )
    people, rows = _known(window, rows)
    activation[people] = rows["probability"].to_numpy()
    return activation


def read_influence(
    run: Run, source: Influence, earlier: tuple[str, ...], model: TransmissionModel
) -> StaticGraph:
    window = run.window
    window.require_contacts()
    if source == "data":
        unknown = sum(np.isnan(met.probability).sum() for met in (window.contacts, window.ties))
        if unknown == len(window.contacts.time) + len(window.ties.time):
            raise InputError(
                f"No contact in {window.describe()} has a probability. Load one with "
                "--map probability=COLUMN, or use --influence model."
            )
        if left_out := unknown + len(window.visits.time):
            run.warn(f"{left_out:,} contacts and visits have no probability, and were left out.")
        return given_graph(window)
    graph = static_graph(window, model)
    if source == "outbreaks":
        if graph.size > graph.people:
            run.warn("--influence outbreaks needs pairs, so crowded venue days were left out.")
        return learned_graph(graph, _earlier_outbreaks(run, earlier))
    if warning := crowd_warning(graph):
        run.warn(warning)
    return graph


def learned_graph(graph: StaticGraph, outbreaks: list[Float64s]) -> StaticGraph:
    """Section 7.1 of the paper: of the outbreaks that v caught, the share that u caught earlier.

    An outbreak is each person's rank in time, or NaN. Only people who met can influence each other.
    """
    arcs = graph.matrix[: graph.people, : graph.people].tocoo()
    caught = np.sum([~np.isnan(when) for when in outbreaks], axis=0)
    possible = (caught[arcs.row] > 0) & (caught[arcs.col] > 0)
    source, target = arcs.row[possible], arcs.col[possible]
    before = sum((when[source] < when[target]).astype(np.int32) for when in outbreaks)
    matrix = sparse.csr_array((before / caught[target], (source, target)), shape=arcs.shape)
    return StaticGraph.from_matrix(matrix)


def _earlier_outbreaks(run: Run, names: tuple[str, ...]) -> list[Float64s]:
    window = run.window
    if not names:
        times = window.first_positive[window.first_positive != NO_TIME]
        found = run.store.rows(
            """SELECT outbreak FROM _reports WHERE positive AND outbreak <> ?
            GROUP BY outbreak HAVING epoch_us(min(time)) < ? ORDER BY outbreak""",
            [run.outbreak, int(times.min(initial=window.end))],
        )
        names = tuple(name for (name,) in found)
    if not names:
        raise InputError(
            f'--influence outbreaks needs an outbreak that began before "{run.outbreak}". Load its '
            "reports with --outbreak NAME, or name one with --learn-from."
        )
    run.summary["learned_from"] = sorted(set(names))
    outbreaks = []
    for name in sorted(set(names)):
        check_outbreak(run.store, name)
        rows = run.store.query(
            """SELECT person, dense_rank() OVER (ORDER BY min(time)) AS place FROM reports
            WHERE outbreak = ? AND status = 'positive' AND epoch_us(time) < ? GROUP BY person""",
            [name, window.end],
        )
        people, rows = _known(window, rows)
        outbreaks.append(np.full(window.size, np.nan))
        outbreaks[-1][people] = rows["place"].to_numpy()
    return outbreaks


def _known(window: Window, rows: pa.Table) -> tuple[Int32s, pa.Table]:
    """The rows of people whom the window knows, and those people's numbers."""
    number = pc.index_in(rows["person"], value_set=window.people)
    return number.drop_null().to_numpy(), rows.filter(number.is_valid())
