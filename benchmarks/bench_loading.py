"""Loading contacts from CSV, beside a bare DuckDB `CREATE TABLE AS read_csv`.

python benchmarks/bench_loading.py [CONTACTS]
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import duckdb

from harness import CACHE, Cost, heading, in_process_of_its_own, row

DAYS = 28

# Each is timed from an open database to its rows being checkpointed, in a process of its own.
_TIMED = """import json, sys, time
database, path, options = sys.argv[1:]
{opening}
wall, cpu = time.perf_counter(), time.process_time()
{work}
db.close()
print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, int(added)]))"""
BARE = _TIMED.format(
    opening="import duckdb; db = duckdb.connect(database); "
    "db.execute('SET enable_progress_bar = false; SELECT ?', [1])",
    work="(added,) = db.execute('CREATE TABLE c AS FROM read_csv(?)', [path]).fetchone()",
)
LOAD = _TIMED.format(
    opening="import contagraph; db = contagraph.open(database); db.load; db.sql('SELECT ?', [1])",
    work="added = db.load('contacts', path, **json.loads(options)).loaded",
)


def write_contacts(path: Path, first: int, last: int, total: int, spelling: str = "") -> None:
    """Rows `first` to `last` of a series in time order, in which `total` rows take four weeks."""
    people = total // 50
    time = f"TIMESTAMP '2024-03-04' + to_seconds(i * {DAYS * 86400} // {total})"
    duckdb.execute("SET enable_progress_bar = false")
    duckdb.execute(
        f"""COPY (SELECT 'p' || hash(i) % {people} AS source,
                'p' || hash('target' || i) % {people} AS target,
                {f"strftime({time}, '{spelling}')" if spelling else time} AS time,
                20 * (1 + hash('duration' || i) % 90) AS duration_s
            FROM range({first}, {last}) rows(i)) TO '{path}'"""
    )


def measure(script: str, database: Path, path: Path, new_rows: int, **options: object) -> Cost:
    process = in_process_of_its_own("-c", script, database, path, json.dumps(options))
    seconds, cpu_seconds, added = json.loads(process.output)
    assert added >= 0.999 * new_rows and added <= new_rows, (added, new_rows)
    return Cost(seconds, cpu_seconds, process.peak_gb)


def compare(name: str, cost: Cost, base: Cost, of: str, most: float | None = None) -> None:
    ratio = cost.seconds / base.seconds
    figure = f"{cost.seconds:.2f} s ({cost.cpu_seconds:.1f} CPU-s), {ratio:.2f}x {of}"
    row(name, figure, f"under {most}x" if most else "", ratio < most if most else None)


def main(total: int, folder: Path) -> None:
    whole, more, typed = folder / "contacts.csv", folder / "more.csv", folder / "typed.csv"
    database, copy = folder / "loaded.duckdb", folder / "copy.duckdb"
    extra = total // 100
    write_contacts(whole, 0, total, total)
    write_contacts(more, total, total + extra, total)

    heading(f"Loading {total:,} contacts from CSV")
    bare = measure(BARE, folder / "bare.duckdb", whole, total)
    row("Bare DuckDB", f"{bare.seconds:.2f} s ({bare.cpu_seconds:.1f} CPU-s)")
    first = measure(LOAD, database, whole, total)
    compare("First load", first, bare, "bare", 4)
    row("Its peak memory", f"{first.peak_gb:.2f} GB", "under 3 GB", first.peak_gb < 3)

    shutil.copy(database, copy)
    compare("1% more, in a new file", measure(LOAD, copy, more, extra), first, "the first", 0.1)
    compare("The same file again", measure(LOAD, database, whole, 0), first, "the first")
    with whole.open("ab") as file:
        file.write(more.read_bytes().partition(b"\n")[2])
    grown = measure(LOAD, database, whole, extra)
    compare("1% more, at the end of the same file", grown, first, "the first", 0.1)

    write_contacts(typed, 0, total // 10, total)
    zoned = measure(LOAD, folder / "zoned.duckdb", typed, total // 10, timezone="Europe/Berlin")
    compare("A tenth of the rows, with local ISO times", zoned, first, "the first")
    write_contacts(typed, 0, total // 10, total, "%d/%m/%Y %H:%M:%S")
    local = {"day_first": True, "timezone": "Europe/Berlin"}
    careful = measure(LOAD, folder / "typed.duckdb", typed, total // 10, **local)
    compare("A tenth of the rows, with local day-first times", careful, first, "the first")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 10_000_000, Path(scratch))
