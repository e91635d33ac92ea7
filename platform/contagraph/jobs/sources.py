"""One source of the nightly job: where it is, and how to pull it."""

import glob
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from contagraph.analyses.options import validated
from contagraph.api import Database
from contagraph.errors import InputError, UsageError
from contagraph.store.loading import checked_options
from contagraph_loaders.connectors.godata.options import GoDataOptions
from contagraph_loaders.connectors.sormas import SormasOptions
from contagraph_loaders.fields import KINDS
from contagraph_loaders.options import LoadOptions

_OPTIONS = {
    **dict.fromkeys(KINDS, LoadOptions),
    "sormas": SormasOptions,
    "godata": GoDataOptions,
}
_PLACES = ("path", "url", "url_env")
_SECRET_IN_URL = re.compile(r"://[^/@]*:.*@|[?&;]\w*(password|pwd|token|secret)\w*=", re.IGNORECASE)
_VARIABLE = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


@dataclass(frozen=True)
class Source:
    kind: str
    label: str
    """Safe to log."""
    place: str
    from_environment: bool
    options: dict[str, Any]

    def pull(self, database: Database) -> str:
        """Load what is new, and say what that was."""
        place = os.environ.get(self.place) if self.from_environment else self.place
        if not place:
            raise InputError(f"The environment variable {self.place} is not set.")
        if self.from_environment and "://" not in place:
            # It may be a connection string with a password, so it must not be echoed as a path.
            raise InputError(f"{self.place} must hold a URL, such as postgresql://user@host/name.")
        if self.kind == "sormas":
            return str(database.pull_sormas(place, **self.options))
        if self.kind == "godata":
            return str(database.pull_godata(place, **self.options))
        return str(database.load(self.kind, place, **self.options))


def read_source(entry: dict[str, Any], folder: Path) -> Source:
    kind = str(entry.pop("kind", ""))
    if kind not in _OPTIONS:
        raise UsageError(f'kind is "{kind}", and must be one of {", ".join(_OPTIONS)}.')
    places = {name: entry.pop(name) for name in _PLACES if name in entry}
    if len(places) != 1 or not all(isinstance(one, str) and one for one in places.values()):
        raise UsageError("Give exactly one of path, url and url_env, as text.")
    [(how, place)] = places.items()
    if _SECRET_IN_URL.search(place) or "password" in entry:
        raise UsageError("Keep passwords out of this file: name a variable with url_env.")
    if how == "url_env" and not _VARIABLE.fullmatch(place):
        raise UsageError("url_env must be the name of an environment variable, not its value.")
    if how != "url_env" and ("://" in place) != (how == "url"):
        raise UsageError("Give a file as path, and a server as url or url_env.")
    if entry.get("dry_run"):
        raise UsageError("dry_run loads nothing; try it with `contagraph load --dry-run`.")
    validated(_OPTIONS[kind], entry)
    if _OPTIONS[kind] is LoadOptions:
        checked_options(kind, place if how == "path" else "scheme://", entry)
    label = f"{kind} from {'$' * (how == 'url_env')}{place}"
    if how == "path":
        # Only the user's own pattern is a glob, not the folder that the file lies in.
        base = glob.escape(str(folder)) if glob.has_magic(place) else folder
        place = str(Path(base, Path(place).expanduser()))
    return Source(kind, label, place, how == "url_env", entry)
