"""Makes up a village with an outbreak, as files and a nightly job that a team would have."""

import json
from datetime import datetime
from pathlib import Path

import pyarrow.csv

from contagraph.api import Database
from contagraph.errors import ContagraphError
from contagraph.synthetic import make_town
from contagraph.times import parse_moment

_KINDS = ("venues", "contacts", "visits", "reports")
_MARK = "# Written by contagraph demo."
_ANALYSES = """
[[analyses]]
name = "reconstruct"

[[analyses]]
name = "risk"
generation_time = "5d"
report_delay = "5d"

[[analyses]]
name = "effectors"
k = 5

[[analyses]]
name = "sentinels"
k = 10
infectious_period = "5d"

[[analyses]]
name = "venues"
infectious_period = "5d"

[[analyses]]
name = "intervene"
infectious_period = "5d"
"""


def write_demo(folder: Path, database: Path) -> tuple[Path, datetime]:
    """The job's file, and the moment at which the data ends. Nothing of a user's is overwritten."""
    config = folder / "nightly.toml"
    ours = config.is_file() and config.read_text("utf-8").startswith(_MARK)
    if not ours and (config.exists() or (folder / "incoming").exists()):
        raise ContagraphError(
            f"{folder} holds another job's files. Name an empty one with --folder."
        )
    if database.exists():
        with Database(database, read_only=True, neo4j=None) as existing:
            sources = existing.sql("SELECT DISTINCT source FROM loads")["source"].to_pylist()
        if any(not Path(source).name.startswith("demo-") for source in sources):
            raise ContagraphError(
                f"{database} holds other data, and the demo would mix its own in. Leave out --db."
            )
    (folder / "incoming").mkdir(parents=True, exist_ok=True)
    inside = database.absolute().parent == folder.absolute()
    named = json.dumps(database.name if inside else str(database.absolute()), ensure_ascii=False)
    sources_text = "".join(
        f'\n[[sources]]\nkind = "{kind}"\npath = "incoming/demo-{kind}.csv"\n' for kind in _KINDS
    )
    config.write_text(
        f'{_MARK}\ndatabase = {named}\nwindow = "28d"\nreport = "report.html"\n'
        f"{sources_text}{_ANALYSES}",
        "utf-8",
    )
    town = make_town(600, 30_000, visits=3_000)
    for kind in _KINDS:
        pyarrow.csv.write_csv(getattr(town, kind), folder / "incoming" / f"demo-{kind}.csv")
    return config, parse_moment(town.end)
