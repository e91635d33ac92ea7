"""Every method and baseline on outbreaks simulated over two real networks: docs/choosing.md.

    python benchmarks/accuracy_methods.py [OUTBREAKS_PER_ROW]

Each recording lasts two or three days, and is summed by hour and repeated to fill four weeks.
All goes through `simulate` and `evaluate`, and every method runs at its defaults.
One outbreak a row, the default, takes about five minutes of CPU time.
"""

import logging
import sys
import tempfile
from pathlib import Path

import duckdb
import pyarrow as pa

import contagraph
from contagraph.analyses.evaluate.methods import METHODS
from harness import heading, shared_data

WINDOW = {"start": "2024-03-04", "end": "2024-04-01"}
SCENARIOS = {
    "SEIR": {},
    "SI": {"model": "si"},
    "Shortest path": {"model": "shortest-path"},
    "Independent cascade": {"model": "independent-cascade"},
    "Forest fire": {"model": "forest-fire"},
    "SI, random reports": {"model": "si", "reporting": "random"},
    "SI, frontier reports": {"model": "si", "reporting": "frontier"},
}
MEASURES = {
    "average_precision": "Hidden cases: average precision",
    "mcc": "All cases: MCC",
    "brier_skill": "Brier skill",
    "link_average_precision": "Links: average precision",
    "order_precision": "Links: order precision",
    "order_recall": "Links: order recall",
    "source_rank": "Rank of the first true source",
}


def haslemere(folder: Path) -> pa.Table:
    """Records within five metres. Each day has 192 steps of five minutes, from 07:00."""
    records = """SELECT b AS source, c AS target, 300 AS seconds,
            (a - 1) // 192 * 24 + 7 + (a - 1) % 192 // 12 AS hour
        FROM read_csv($path, header = false) file(a, b, c, metres) WHERE metres <= 5"""
    return _four_weeks(records, folder / "haslemere" / "Kissler_DataS1.csv", days=3)


def conference(folder: Path) -> pa.Table:
    records = """SELECT b AS source, c AS target, a // 3600 AS hour, 20 AS seconds
        FROM read_csv($path, header = false, delim = ' ') file(a, b, c)"""
    return _four_weeks(records, folder / "conference" / "SFHH_tij.dat.gz", days=2)


def _four_weeks(records: str, path: Path, days: int) -> pa.Table:
    query = f"""
        SELECT least(source, target)::VARCHAR AS source,
            greatest(source, target)::VARCHAR AS target,
            TIMESTAMP '{WINDOW["start"]}' + to_hours(hour + 24 * day) AS time,
            sum(seconds)::INTEGER AS duration_s
        FROM ({records}), range(0, 28, {days}) repeats(day)
        WHERE hour + 24 * day < 28 * 24 GROUP BY ALL"""
    return duckdb.execute(query, {"path": str(path)}).to_arrow_table()


def score(network: str, contacts: pa.Table, outbreaks: int) -> tuple[pa.Table, pa.Table]:
    """The rows of the views evaluation and calibration, for every scenario."""
    with tempfile.TemporaryDirectory() as folder, contagraph.open(Path(folder, "db.duckdb")) as db:
        db.load("contacts", contacts)
        for number, (scenario, options) in enumerate(SCENARIOS.items()):
            for repeat in range(outbreaks):
                name = f"{scenario}/{repeat}"
                print(network, name, file=sys.stderr)
                db.simulate(name, seed=1_000 * number + repeat, **options, **WINDOW)
                db.evaluate(outbreak=name)
        labels = "SELECT *, ? AS network, split_part(outbreak, '/', 1) AS scenario FROM "
        return db.sql(labels + "evaluation", [network]), db.sql(labels + "calibration", [network])


def show(evaluation: pa.Table, calibration: pa.Table) -> None:
    con = duckdb.connect()
    con.register("evaluation", evaluation)
    con.register("calibration", calibration)
    order = f"network NULLS LAST, list_position({list(SCENARIOS)}, scenario)"
    for measure, title in MEASURES.items():
        given = {
            name
            for (name,) in con.sql(
                f"SELECT method FROM evaluation WHERE {measure} NOTNULL"
            ).fetchall()
        }
        methods = [name for name in METHODS if name in given]
        means = ", ".join(f"avg({measure}) FILTER (method = '{name}')" for name in methods)
        heading(title, ["Network", "Outbreak", *methods])
        for network, scenario, *figures in con.sql(
            f"""SELECT network, scenario, {means} FROM evaluation
            GROUP BY GROUPING SETS ((network, scenario), ()) ORDER BY {order}"""
        ).fetchall():
            print(f"| {network or 'Mean'} | {scenario or ''} | {_cells(figures, measure)} |")

    heading(
        "The lead of risk in average precision", ["Over", "Mean", "Standard error", "Outbreaks won"]
    )
    for method, mean, error, won, count in con.sql(
        """SELECT method, avg(gain), stddev(gain) / sqrt(count(*)), count_if(gain > 0), count(*)
        FROM (SELECT other.method, risk.average_precision - other.average_precision AS gain
            FROM evaluation risk JOIN evaluation other USING (network, outbreak)
            WHERE risk.method = 'risk' AND other.method <> 'risk') GROUP BY 1 ORDER BY 2"""
    ).fetchall():
        print(f"| {method} | {mean:.3f} | {error:.3f} | {won} of {count} |")

    heading("Calibration of risk", ["Outbreak", "From", "People", "Expected", "Observed"])
    for kind, lower, people, expected, observed in con.sql(
        """SELECT if(scenario = 'SEIR', 'SEIR', 'Others'), lower, sum(people),
            weighted_avg(expected, people), weighted_avg(observed, people)
        FROM calibration WHERE method = 'risk' GROUP BY ALL ORDER BY 1 DESC, 2"""
    ).fetchall():
        print(f"| {kind} | {lower:.1f} | {people:,} | {expected:.2f} | {observed:.2f} |")


def _cells(figures: list[float | None], measure: str) -> str:
    """The best figure of a row is bold."""
    best, digits = (min, 0) if measure == "source_rank" else (max, 2)
    top = best(figure for figure in figures if figure is not None)
    cells = [
        "" if one is None else f"**{one:.{digits}f}**" if one == top else f"{one:.{digits}f}"
        for one in figures
    ]
    return " | ".join(cells)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    data = shared_data() / "datasets"
    networks = {"Haslemere": haslemere(data), "Conference": conference(data)}
    parts = [score(name, contacts, count) for name, contacts in networks.items()]
    show(*map(pa.concat_tables, zip(*parts, strict=True)))
