"""The temporal cascade: beside cynetdiff, on Haslemere, on two threads and on a town."""

import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
from cynetdiff.utils import networkx_to_ic_model

import contagraph
from contagraph.analyses.exposure import Exposure
from contagraph.analyses.spread.choosing import sample_nets
from contagraph.analyses.spread.simulation import Chunk, Origin, prepare
from contagraph.compute import Compute, available_cores
from contagraph.kernels.spread.cover import Pins, gather_nets, greedy_cover
from contagraph.store.reading import read_window
from contagraph.store.window import Window
from harness import best_of, heading, in_process_of_its_own, row
from spread_data import haslemere
from towns import town_database

NODES, ARCS = 8_000, 100_000


def nets(window: Window, count: int, chunk: int, threads: int = 1) -> list[Pins]:
    """From the window's arrays to stored nets, each from one random person."""
    origin = Origin(np.arange(window.size, dtype=np.int32), together=False)
    simulation = prepare(Exposure(window), None, origin)
    chunks = [Chunk(0, first, min(first + chunk, count)) for first in range(0, count, chunk)]
    return [pins for pins, _ in Compute(threads).map(sample_nets, simulation, chunks)]


def random_graph(folder: Path) -> None:
    rng = np.random.default_rng(0)
    graph = nx.gnm_random_graph(NODES, ARCS, seed=0, directed=True)
    chances = rng.uniform(0, 0.3, ARCS)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, chances, strict=True)), "activation_prob")
    peer, _ = networkx_to_ic_model(graph, rng=0)
    sizes = []

    def theirs() -> None:
        for seed in rng.integers(NODES, size=1_000).tolist():
            peer.set_seeds([seed])
            peer.advance_until_completion()
            sizes.append(peer.get_num_activated_nodes())

    source, target = np.array(graph.edges).T
    with contagraph.open(folder / "random.duckdb", neo4j=None) as database:
        arcs = pa.table({"source": source, "target": target, "probability": chances})
        database.load("contacts", arcs, directed=True, undated=True)
        window = read_window(database._store)
    count = 20_480
    peer_rate = 1_000 / best_of(theirs).cpu_seconds
    one, two = (best_of(lambda n=threads: nets(window, count, 512, n)) for threads in (1, 2))
    rate = count / one.cpu_seconds
    row(
        f"Outbreaks a second on {NODES:,} nodes and {ARCS:,} arcs, one thread",
        f"{rate:,.0f}, {rate / peer_rate:.1f}x cynetdiff's {peer_rate:,.0f}",
        "8x",
        rate >= 8 * peer_rate,
    )
    alone, shared = (np.hstack([p.lanes for p in nets(window, count, 512, n)]) for n in (1, 2))
    mean = np.bitwise_count(alone).sum() / count
    row("Mean outbreak there", f"{mean:,.0f}; cynetdiff {np.mean(sizes):,.0f}")
    same, gain = np.array_equal(alone, shared), one.seconds / two.seconds
    figure = f"{gain:.2f}x, {'the same' if same else 'different'} nets"
    row("Two threads against one", figure, "1.7x, the same", same and gain >= 1.7)


def small_town(folder: Path) -> None:
    with haslemere(folder) as database:
        window = read_window(database._store)
    cost = best_of(lambda: nets(window, 20_000, 4_096), repeats=5).cpu_seconds
    row("20,000 Haslemere nets, one thread", f"{cost:.3f} CPU-s", "0.1 CPU-s", cost < 0.1)


def large_town() -> None:
    large, town = town_database(100_000, 5_000_000), "100,000 people, 5M contacts"
    cost = in_process_of_its_own(__file__, large)
    figure = f"{cost.peak_gb:.2f} GB, {cost.seconds:.0f} s"
    row(
        f"Sampling and covering 20,000 nets that reach nearly all of {town}",
        figure,
        "4 GB",
        cost.peak_gb < 4,
    )


def cover_town(path: str) -> None:
    with contagraph.open(path, neo4j=None) as database:
        window = read_window(database._store)
        everyone = np.arange(window.size, dtype=np.int32)
        gathered = gather_nets(nets(window, 20_000, 64, available_cores()), window.size)
        greedy_cover(gathered, -(-20_000 // 64), everyone, 20, everyone[:0])


if __name__ == "__main__" and sys.argv[1:]:
    cover_town(sys.argv[1])
elif __name__ == "__main__":
    heading("The temporal cascade")
    with tempfile.TemporaryDirectory() as scratch:
        random_graph(Path(scratch))
        small_town(Path(scratch))
    large_town()
