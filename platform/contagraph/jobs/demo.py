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
# The default forces would infect the whole village; these give outbreaks of the size that it has.
_FORCES = {"hourly_force": 0.06, "crowding_force": 0.006}
_SPREAD = {"infectious_period": "7d", **_FORCES}
_ANALYSES: dict[str, dict[str, object]] = {
    "reconstruct": {"k": 6},
    "risk": {"generation_time": "5d", "report_delay": "5d"},
    # The static graph adds up all 28 days, of which a case is infectious for a quarter.
    "effectors": {"k": 5, "activation": "risk", **{name: f / 4 for name, f in _FORCES.items()}},
    "sentinels": {"k": 10, **_SPREAD},
    "venues": _SPREAD,
    "intervene": _SPREAD,
}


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
    named = database.name if inside else str(database.absolute())
    parts = [_section(_MARK, database=named, window="28d", report="report.html")]
    for kind in _KINDS:
        parts.append(_section("[[sources]]", kind=kind, path=f"incoming/demo-{kind}.csv"))
    parts += [_section("[[analyses]]", name=name, **more) for name, more in _ANALYSES.items()]
    config.write_text("\n".join(parts), "utf-8")
    town = make_town(600, 30_000, visits=3_000)
    for kind in _KINDS:
        pyarrow.csv.write_csv(getattr(town, kind), folder / "incoming" / f"demo-{kind}.csv")
    return config, parse_moment(town.end)


def _section(title: str, **settings: object) -> str:
    lines = [
        f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in settings.items()
    ]
    return "\n".join([title, *lines, ""])
