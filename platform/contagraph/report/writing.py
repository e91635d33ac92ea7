"""Writes the report. Jinja escapes users' text, and the page forbids itself the network."""

import base64
import hashlib
import json
import os
from datetime import datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from contagraph.errors import ContagraphError, UsageError
from contagraph.report.findings import LISTED, Rows, gather
from contagraph.store.store import Store
from contagraph.times import now
from contagraph.version import __version__

_CHARTED = ("curve", "tree", "interventions", "venue_infections")


def report(
    store: Store, path: str | os.PathLike[str] = "report.html", *, outbreak: str | None = None
) -> Path:
    """Write the latest results of every outbreak, or of one, as one HTML file."""
    target = Path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"The report's name must end in .html, and {target} does not.")
    findings = gather(store, outbreak)
    scripts = [
        (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
        *(_asset(name) for name in ("charts.js", "tree.js")),
    ]
    charts = [{view: _columns(one.views[view]) for view in _CHARTED} for one in findings.outbreaks]
    page = _templates().get_template("report.html.jinja")
    text = page.render(
        **vars(findings),
        charts=charts,
        scripts=[Markup(script) for script in scripts],
        script_hashes=" ".join(map(_hash, scripts)),
        style=Markup(_asset("report.css")),
        listed=LISTED,
        written=now(),
        version=__version__,
    )
    draft = target.with_name(f"{target.name}.new")
    try:
        draft.write_text(text, "utf-8")
        draft.replace(target)
    except OSError as error:
        raise ContagraphError(f"{target} could not be written: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)
    return target


def _asset(name: str) -> str:
    return (files("contagraph.report") / "assets" / name).read_text("utf-8")


def _hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _columns(rows: Rows) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}


def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("contagraph.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"default": str, "separators": (",", ":")}
    environment.filters |= {
        "percent": _percent,
        "amount": _amount,
        "day": lambda moment: f"{moment.day} {moment:%b %Y}" if moment else "–",
        "minute": _minute,
        "setting": lambda value: value if isinstance(value, str) else json.dumps(value),
    }
    return environment


def _percent(share: float | None) -> str:
    """Rounding must not make a doubt look like a certainty."""
    if share is None:
        return "–"
    if 0 < share < 0.0005 or 0.995 < share < 1:
        return "<0.1%" if share < 0.5 else ">99%"
    return f"{share:.1%}" if 0 < abs(share) < 0.1 else f"{share:.0%}"


def _amount(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def _minute(moment: datetime | None) -> str:
    return f"{moment.day} {moment:%b %Y, %H:%M}" if moment else "–"
