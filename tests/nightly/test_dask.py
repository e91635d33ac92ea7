"""Dask gives what threads give, on a local cluster of two worker processes."""

import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster
from night_village import village

from contagraph.compute import Compute

ANALYSES = {
    "risk": {"sweeps": 100},
    "sentinels": {"k": 3, "samples": 5000},
    "sample_trees": {"samples": 300},
    "intervene": {"samples": 256},
}


@pytest.fixture(scope="module")
def cluster():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", os.pathsep.join([str(Path(__file__).parent), *sys.path]))
        with LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as running:
            yield running


def results(database):
    for kind in ("contacts", "visits", "reports"):
        database.load(kind, getattr(village(), kind))
    found = {name: getattr(database, name)(**options) for name, options in ANALYSES.items()}
    return {name: result.tables for name, result in found.items()}


def kill_once(shared, task):
    numbers, mark = shared
    if task == 5 and not mark.exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return int(numbers[task]), os.getpid()


def test_analyses_give_the_same_also_when_a_worker_is_killed(cluster, new_db, monkeypatch):
    expected = results(new_db(threads=1))
    assert results(new_db(threads=3)) == expected

    from contagraph.cluster import Cluster

    streams, stream = [], Cluster.stream

    def kill_a_worker_in_mid_stream(self, *arguments):
        for part in stream(self, *arguments):
            streams.append(arguments[0])
            if len(streams) == 2:
                os.kill(cluster.workers[0].pid, signal.SIGKILL)
            yield part

    monkeypatch.setattr(Cluster, "stream", kill_a_worker_in_mid_stream)
    assert results(new_db(scheduler=cluster.scheduler_address)) == expected
    assert len(set(streams)) >= len(ANALYSES)


def test_the_chunk_that_a_worker_died_on_is_run_again(cluster, tmp_path):
    compute = Compute(scheduler=cluster.scheduler_address)
    parts = compute.map(kill_once, (np.arange(20) ** 2, tmp_path / "killed"), range(20))
    compute.close()
    assert (tmp_path / "killed").exists()
    assert [square for square, _ in parts] == [number**2 for number in range(20)]
    assert os.getpid() not in {process for _, process in parts}
