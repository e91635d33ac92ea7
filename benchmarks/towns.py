"""Synthetic towns for the benchmarks, made once and kept in the cache."""

import atexit
import hashlib
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import contagraph
import contagraph_migrations
from contagraph import synthetic
from contagraph.store import schema
from harness import CACHE, in_process_of_its_own

INPUTS = ("people", "venues", "contacts", "visits", "reports")


def town_files(people: int, contacts: int, cases: int | None = None) -> Path:
    """A folder with NAME.parquet for each of INPUTS and for the truth. Do not change it.

    The window is 2024-03-04 to 2024-04-01. `cases` is the number of positive reports.
    """
    sizes = [people, contacts] if cases is None else [people, contacts, cases]
    name = f"town_{'_'.join(map(str, sizes))}-{_digest(synthetic.__file__)}"
    return _cached(name, lambda to: in_process_of_its_own(__file__, "generate", to, *sizes))


def town_database(people: int, contacts: int, cases: int | None = None) -> Path:
    """A fresh copy of a database with that town loaded. It is deleted when the process ends."""
    files = town_files(people, contacts, cases)
    layout = _digest(schema.__file__, contagraph_migrations.__file__)
    name = f"loaded_{files.name}{layout}"
    loaded = _cached(name, lambda to: in_process_of_its_own(__file__, "load", to, files))
    folder = Path(tempfile.mkdtemp(prefix="copy_", dir=CACHE))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(shutil.copy(loaded / "town.duckdb", folder))


def _digest(*packages: str) -> str:
    sources = [path for package in packages for path in sorted(Path(package).parent.rglob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]


def _cached(name: str, fill: Callable[[Path], object]) -> Path:
    """The folder `name`, which appears whole or not at all, in place of its stale versions."""
    folder = CACHE / name
    if not folder.exists():
        for stale in CACHE.glob(name.split("-")[0] + "-*"):
            shutil.rmtree(stale, ignore_errors=True)
        with tempfile.TemporaryDirectory(prefix="making_", dir=CACHE) as making:
            made = Path(making, name)
            made.mkdir()
            fill(made)
            if not folder.exists():
                made.rename(folder)
    return folder


def _generate(folder: Path, people: int, contacts: int, cases: int | None = None) -> None:
    synthetic.make_town(people, contacts, cases=cases).write(folder)


def _load(folder: Path, files: Path) -> None:
    with contagraph.open(folder / "town.duckdb", neo4j=None) as database:
        for kind in INPUTS:
            database.load(kind, files / f"{kind}.parquet")


# Both steps run in a process of their own, so that their memory is not the benchmark's.
if __name__ == "__main__":
    step, target, *rest = sys.argv[1:]
    if step == "generate":
        _generate(Path(target), *map(int, rest))
    else:
        _load(Path(target), Path(rest[0]))
