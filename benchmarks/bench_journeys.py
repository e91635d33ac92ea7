"""Journeys and reach beside TGLib, on a town of 100,000.

TGLib knows only contacts that take no time, so beside it the town's durations and visits are left
out. Both sides start from their own structures in memory and use one thread. TGLib uses its
edge stream: on this town its incident lists take a thousand times as long for a foremost journey.
"""

import sys
import tempfile
from datetime import timedelta
from functools import partial
from pathlib import Path

import duckdb
import numpy as np

import contagraph
from contagraph.analyses.journeys import find_journeys
from contagraph.analyses.time_respecting import window_links
from contagraph.kernels.temporal.journey_labels import FASTEST, FOREMOST, SHORTEST, Rules
from contagraph.store.reading import read_window
from harness import CACHE, best_of, heading, in_process_of_its_own, row
from towns import town_files

PEOPLE, CONTACTS, ORIGINS = 100_000, 5_000_000, 2


def load_instants(folder):
    town = str(town_files(PEOPLE, CONTACTS) / "contacts.parquet")
    instants = duckdb.read_parquet(town).select("source, target, time")
    instants.write_parquet(str(folder / "instants.parquet"))
    with contagraph.open(folder / "instants.duckdb") as database:
        database.load("contacts", folder / "instants.parquet")
        return window_links(read_window(database._store), timedelta(days=1))


def peer_graph(links, folder):
    import pytglib

    rows = {"u": links.source, "v": links.target, "t": (links.first - links.first[0]) // 10**6}
    with duckdb.connect() as con:
        con.register("rows", rows)
        con.table("rows").write_csv(str(folder / "edges.txt"), sep=" ", header=False)
    return pytglib.load_ordered_edge_list(str(folder / "edges.txt"), False)


def seconds_each(work, origins, repeats):
    cost = best_of(lambda: [work(origin) for origin in origins], repeats, warm_up=repeats > 1)
    return cost.cpu_seconds / len(origins)


def beside_tglib(folder):
    import pytglib

    links = load_instants(folder)
    stream = peer_graph(links, folder)
    node_of, period = dict(stream.getNodeMap()), stream.getTimeInterval()
    sample = np.random.default_rng(0).choice(links.people, 20, replace=False).tolist()

    def peer(function, origin):
        return function(stream, node_of[origin], period)

    for name, kind, function, target, repeats in [
        ("Foremost", FOREMOST, pytglib.earliest_arrival_times, 1.2, 3),
        ("Fastest", FASTEST, pytglib.minimum_durations, 5, 1),
        ("Shortest", SHORTEST, pytglib.minimum_hops, 5, 1),
    ]:
        origins = sample if kind == FOREMOST else sample[:ORIGINS]
        ours = seconds_each(partial(find_journeys, links, rules=Rules(kind, 1)), origins, 3)
        theirs = seconds_each(partial(peer, function), origins, repeats)
        figure = f"{theirs / ours:.1f}x ({ours * 1e3:.0f} ms against {theirs * 1e3:.0f} ms)"
        row(f"{name} journeys, beside TGLib", figure, f"{target}x", theirs / ours >= target)

    loop = links.people * min(
        seconds_each(partial(peer, function), sample, 2)
        for function in (pytglib.number_of_reachable_nodes, pytglib.earliest_arrival_times)
    )
    in_process_of_its_own(__file__, folder / "instants.duckdb", "warm")
    whole = in_process_of_its_own(__file__, folder / "instants.duckdb")
    ratio = loop / whole.cpu_seconds
    figure = f"{ratio:.0f}x ({whole.cpu_seconds:.1f} s against {loop:,.0f} s)"
    row("All of exact `network`, beside a loop of TGLib (sampled)", figure, "20x", ratio >= 20)
    row("Its peak memory", f"{whole.peak_gb:.2f} GB", "2 GB", whole.peak_gb < 2)


if __name__ == "__main__" and len(sys.argv) > 1:
    with contagraph.open(sys.argv[1], threads=1) as opened:
        opened.network(end="2024-03-04T07:00" if "warm" in sys.argv else None)
elif __name__ == "__main__":
    heading(f"Journeys: {PEOPLE:,} people, {CONTACTS:,} contacts")
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        beside_tglib(Path(scratch))
