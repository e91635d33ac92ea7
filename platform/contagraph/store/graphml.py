"""Writes people and links as GraphML, which Gephi, Cytoscape, igraph and networkx read."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from contagraph.errors import InputError
from contagraph.store.store import Store

_TYPES = {"BOOLEAN": "boolean", "INTEGER": "long", "BIGINT": "long", "DOUBLE": "double"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_graphml(store: Store, people: str, links: str, path: Path) -> None:
    """`people` is a query for (id, ...), and `links` one for (from, to, ...)."""
    parts = [("node", people, ["id"]), ("edge", links, ["source", "target"])]
    with path.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        for element, query, ends in parts:
            for place, (name, kind, *_) in enumerate(store.rows(f"DESCRIBE {query}")[len(ends) :]):
                file.write(
                    f'<key id="{element}{place}" for="{element}" attr.name={quoteattr(name)} '
                    f'attr.type="{_TYPES.get(kind, "string")}"/>\n'
                )
        file.write('<graph edgedefault="directed">\n')
        for part in parts:
            file.writelines(_elements(store, *part))
        file.write("</graph>\n</graphml>\n")


def _elements(store: Store, element: str, query: str, ends: list[str]) -> Iterator[str]:
    cursor = store.con.execute(query)
    while rows := cursor.fetchmany(10_000):
        for row in rows:
            named = zip(ends, row, strict=False)
            attributes = " ".join(f"{end}={quoteattr(_text(value))}" for end, value in named)
            data = "".join(
                f'<data key="{element}{place}">{escape(_text(value))}</data>'
                for place, value in enumerate(row[len(ends) :])
                if value is not None
            )
            yield f"<{element} {attributes}>{data}</{element}>\n"


def _text(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if _NOT_XML.search(text):
        raise InputError(f"{text!r} has a character that XML cannot hold. Export as epicontacts.")
    return text
