"""A night that is killed, or runs out of disk, loses nothing."""

import random
import resource
import subprocess
import sys
import time

import pytest
from night_village import answers, last_night, read, write_job

import contagraph

HALF_RUNS = """
    SELECT run_id FROM runs WHERE status = 'succeeded' AND run_id NOT IN (
        SELECT run_id FROM _transmission_tree INTERSECT SELECT run_id FROM _seed_costs
        UNION (SELECT run_id FROM _risk INTERSECT SELECT run_id FROM _risk_curve)
        UNION SELECT run_id FROM _sentinels)
    UNION SELECT run_id FROM _risk WHERE run_id NOT IN (SELECT run_id FROM runs)"""


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    config = write_job(tmp_path_factory.mktemp("undisturbed"))
    night = contagraph.nightly(config, as_of=last_night())
    return night, answers(config.parent / "outbreak.duckdb")


def start(config, as_of, **options):
    command = [sys.executable, "-m", "contagraph", "nightly", "--config", config, "--as-of", as_of]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)


def assert_sound(folder, expected):
    for file in folder.glob("outbreak*.duckdb"):
        assert read(file, HALF_RUNS) == []
        for kind in ("contacts", "visits", "reports"):
            assert read(file, f"SELECT count(*) FROM {kind}")[0][0] in (0, len(expected[kind]))


@pytest.mark.parametrize("seed", range(5))
def test_kill_9_at_random_moments(tmp_path, undisturbed, seed):
    rng = random.Random(seed)
    night, expected = undisturbed
    config = write_job(tmp_path)
    # Four kills a database, each during a later step. A new window each time leaves work to do.
    for days_before, step in enumerate(sorted(rng.sample(range(len(night.steps)), 4))):
        with start(config, last_night(3 - days_before)) as job:
            for _ in range(step + 1):
                next((line for line in job.stderr if " info " in line), None)
            time.sleep(rng.random() * min(night.steps[step].seconds, 0.5))
            job.kill()
        assert_sound(tmp_path, expected)
    assert contagraph.nightly(config, as_of=last_night()).status == "succeeded"
    assert answers(tmp_path / "outbreak.duckdb") == expected
    assert answers(tmp_path / "outbreak.snapshot.duckdb") == expected


@pytest.mark.parametrize("room", [1_000, 60_000, 400_000])
def test_a_full_disk(tmp_path, undisturbed, room):
    """No file may grow past `room` bytes, which fails writes as a full disk does."""
    _, expected = undisturbed
    config = write_job(tmp_path)
    contagraph.open(tmp_path / "outbreak.duckdb").close()
    limit = (resource.RLIMIT_FSIZE, (room, room))
    with start(config, last_night(), preexec_fn=lambda: resource.setrlimit(*limit)) as job:
        log = job.stderr.read()
    assert job.returncode == 1
    assert "File too large" in log
    assert "Traceback" not in log
    assert_sound(tmp_path, expected)
    assert contagraph.nightly(config, as_of=last_night()).status == "succeeded"
    assert answers(tmp_path / "outbreak.duckdb") == expected
