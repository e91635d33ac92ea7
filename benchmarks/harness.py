"""Timing, peak memory and the table that every benchmark prints."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb

CACHE = Path(os.environ.get("CONTAGRAPH_BENCH_CACHE") or Path(__file__).parents[1] / ".cache")
CACHE.mkdir(parents=True, exist_ok=True)

# A benchmark never writes to the Neo4j of the person who runs it.
os.environ.pop("NEO4J_URI", None)


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_gb: float = 0.0
    output: str = ""


def best_of(work: Callable[[], object], repeats: int = 3, warm_up: bool = True) -> Cost:
    """The least wall and CPU time of several calls in this process."""
    if warm_up:
        work()
    walls, cpus = [], []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    return Cost(min(walls), min(cpus))


# A child inherits its parent's peak memory, so a small process stands between the two.
_WATCHER = """import resource, subprocess, sys, time
began = time.perf_counter()
code = subprocess.call(sys.argv[1:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print("", time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss, end="")
sys.exit(code)"""


def in_process_of_its_own(*arguments: object) -> Cost:
    """Run Python with these arguments, for its time, peak memory and standard output."""
    command = [sys.executable, "-S", "-c", _WATCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{arguments} failed:\n{done.stderr}")
    output, wall, cpu, peak = done.stdout.rsplit(" ", 3)
    return Cost(float(wall), float(cpu), int(peak) * 1024 / 1e9, output)


def command(database: Path, *arguments: object) -> Cost:
    """One `contagraph` command, as a user runs it."""
    return in_process_of_its_own("-m", "contagraph", "--db", database, *arguments)


def read_and_sort(database: Path) -> Cost:
    """The baseline for whole analyses: DuckDB reads the contacts and sorts them by time."""
    with duckdb.connect(str(database), read_only=True) as con:
        query = "SELECT source, target, time, duration_s FROM _contacts ORDER BY time"
        return best_of(lambda: con.execute(query).fetchnumpy())


def shared_data() -> Path:
    folder = os.environ.get("CONTAGRAPH_TEST_DATA")
    if not folder:
        sys.exit("Set CONTAGRAPH_TEST_DATA to the folder of public data sets.")
    return Path(folder)


def heading(title: str, columns: Sequence[str] = ("Measure", "Figure", "Target", "Met")) -> None:
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)


def row(measure: str, figure: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "yes" if met else "**no**"
    print(f"| {measure} | {figure} | {target} | {verdict} |", flush=True)
