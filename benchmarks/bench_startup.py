"""What the command line adds to the libraries that it needs."""

import tempfile
from pathlib import Path

import contagraph
from contagraph.synthetic import make_town
from harness import heading, in_process_of_its_own, row

QUERY = "SELECT status, count(*) FROM reports GROUP BY status"
MAIN = "from contagraph.cli.main import main; main()"


def compare(measure, ours, baseline, limit):
    pairs = [
        [in_process_of_its_own("-c", *one).seconds for one in (ours, baseline)] for _ in range(15)
    ]
    mine, bare = map(min, zip(*pairs, strict=True))
    row(measure, f"{1000 * mine:.0f} ms, {mine / bare:.2f}x", f"{limit}x", mine / bare <= limit)


def main():
    heading("Start-up")
    compare("`--help` against importing click", [MAIN, "--help"], ["import click"], 3)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "town.duckdb"))
        with contagraph.open(path) as db:
            db.load("reports", make_town(600, 30_000).reports)
        bare = f"import duckdb; print(duckdb.connect({path!r}, True).execute({QUERY!r}).fetchall())"
        ours = [MAIN, "--db", path, "sql", QUERY]
        compare("`sql` against importing duckdb and running the query", ours, [bare], 2)


if __name__ == "__main__":
    main()
