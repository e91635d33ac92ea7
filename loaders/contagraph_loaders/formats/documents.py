"""JSON and JSON Lines: one object a row. A nested value is the column "outer.inner"."""

import json
import re
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

import duckdb
import pyarrow as pa

from contagraph_loaders import limits
from contagraph_loaders.errors import LoadError
from contagraph_loaders.formats.decoding import Decoded, chunks
from contagraph_loaders.formats.raw import RawTable, marked_if_ambiguous
from contagraph_loaders.sql import Scratch, literal, literals, path_literal, row_number

_STRING_OR_TEXT = re.compile(r'"(?:[^"\\]++|\\.)*+"|[^\[\]{}"]+|"')
_NAMED_LEVELS = 3


class Documents(RawTable):
    has_nulls = True
    has_numbers = True

    def __init__(self, scratch: Scratch, text: Decoded, label: str, expected: list[str]) -> None:
        """`expected` stands in for the header of an empty list."""
        super().__init__(scratch, label, [])
        self.guessed_encoding = text.guessed
        if _is_one_per_line(text.path):
            self.counted_in = "line"
            records = self._lines(text.path)
        else:
            self.counted_in = "record"
            records = self._list(text.path)
        self._table = scratch.table(
            f"""SELECT line, CASE WHEN flaw IS NULL THEN doc END AS doc, flaw FROM (
                SELECT line, doc, CASE
                    WHEN NOT json_valid(doc) THEN 'this is not valid JSON'
                    WHEN json_type(doc) != 'OBJECT' THEN 'this is not a JSON object'
                    WHEN list_unique(json_keys(doc)) < len(json_keys(doc))
                    THEN 'the object has one key twice' END AS flaw
                FROM ({records}))"""
        )
        self._check_depth()
        is_empty = not scratch.rows(f"SELECT 1 FROM {self._table} LIMIT 1")
        paths = [(name,) for name in expected] if is_empty else self._paths(())
        self._pointers = [_pointer(path) for path in paths]
        self.header = [".".join(path) for path in paths]
        self.types = ["VARCHAR"] * len(paths)
        if not paths:
            raise LoadError(f"{label} holds no JSON objects to read as rows.")

    def numbered(self, positions: Sequence[int]) -> str:
        pointers = literals(self._pointers[at] for at in positions)
        places = range(1, len(positions) + 1)
        nested = " OR ".join(f"cells[{place}][1] IN ('[', '{{')" for place in places)
        # The number 12.0 is the id 12; the text "12.0" stays as it is.
        texts = ", ".join(
            f"CASE WHEN suffix(cells[{place}], '.0') THEN cells[{place}][:-3] "
            f"WHEN cells[{place}][1] IN ('\"', 'n') THEN cells[{place}] ->> '$' "
            f"ELSE {marked_if_ambiguous(f'cells[{place}]')} END AS c{at}"
            for place, at in zip(places, positions, strict=True)
        )
        return f"""SELECT line, coalesce(flaw, CASE WHEN {nested}
                THEN 'a field holds a list or an object where one value is needed' END) AS flaw,
                {texts}
            FROM (SELECT line, flaw, json_extract(doc, [{pointers}])::VARCHAR[] AS cells
                  FROM {self._table})"""

    def _lines(self, path: Path) -> str:
        table = self.scratch.table("SELECT 0::BIGINT AS line, '' AS doc LIMIT 0")
        first = 1
        with path.open("rb") as file:
            while lines := file.readlines(1 << 24):
                if len(longest := max(lines, key=len)) > limits.LINE_BYTES:
                    raise LoadError(
                        f"{self.label}, line {first + lines.index(longest)}: the line is longer "
                        f"than the limit of {limits.LINE_BYTES:,} bytes."
                    )
                numbers = pa.array(range(first, first + len(lines)), pa.int64())
                batch = pa.table({"line": numbers, "doc": pa.array(lines, pa.string())})
                with Scratch(self.scratch.con) as brief:
                    brief.con.execute(f"INSERT INTO {table} FROM {brief.register(batch)}")
                first += len(lines)
        return f"FROM {table} WHERE regexp_matches(doc, '\\S')"

    def _list(self, path: Path) -> str:
        """The items of a list, which may be the one list of objects inside an object."""
        is_list = next(chunks(path)).lstrip().startswith(b"[")
        size = path.stat().st_size
        if not is_list and size > limits.JSON_OBJECT_BYTES:
            raise LoadError(
                f"{self.label} is one JSON object of more than {limits.JSON_OBJECT_BYTES:,} "
                "bytes, which is the limit. Save its rows as a list or as JSON Lines."
            )
        try:
            table = self.scratch.table(
                f"SELECT json::VARCHAR AS doc FROM read_json_objects({path_literal(path)}, "
                f"format = '{'array' if is_list else 'unstructured'}', hive_partitioning = false, "
                "compression = 'uncompressed', "
                f"maximum_object_size = {limits.LINE_BYTES if is_list else size + 1024})"
            )
        except duckdb.InvalidInputException as error:
            raise self._malformed(path, error) from None
        if not is_list and (key := self._key_of_rows(table)) is not None:
            self.notes.append(f'Read the list "{key}".')
            items = f"json_extract(doc -> {literal(_pointer([key]))}, '$[*]')"
            table = self.scratch.table(f"SELECT unnest({items})::VARCHAR AS doc FROM {table}")
        return f"SELECT {row_number(self.scratch.con, table, 1)} AS line, doc FROM {table}"

    def _key_of_rows(self, table: str) -> str | None:
        keys = self.scratch.rows(
            f"""SELECT key FROM {table}, json_each(doc) WHERE (SELECT count(*) FROM {table}) = 1
            AND type = 'ARRAY' AND json_type(value, '/0') = 'OBJECT' ORDER BY key"""
        )
        if len(keys) > 1:
            names = ", ".join(f'"{key}"' for (key,) in keys)
            raise LoadError(f"{self.label} holds the lists {names}. Save one of them by itself.")
        return keys[0][0] if keys else None

    def _malformed(self, path: Path, error: duckdb.Error) -> LoadError:
        if path.stat().st_size <= limits.JSON_OBJECT_BYTES:
            try:
                json.loads(path.read_bytes(), object_pairs_hook=len, parse_int=len)
            except json.JSONDecodeError as place:
                where = f"line {place.lineno}, character {place.colno}"
                return LoadError(f"{self.label}, {where}: this is not valid JSON ({place.msg}).")
            except RecursionError:
                return self._too_deep(self.label)
        if "maximum_object_size" in str(error):
            return LoadError(
                f"{self.label}: a record is past the limit of {limits.LINE_BYTES:,} bytes."
            )
        return LoadError(f"{self.label} is not valid JSON: {str(error).splitlines()[0]}")

    def _check_depth(self) -> None:
        brackets = "strlen(doc) - strlen(replace(replace(doc, '[', ''), '{', ''))"
        crowded = self.scratch.con.execute(
            f"SELECT line, doc FROM {self._table} WHERE {brackets} > {limits.JSON_DEPTH}"
        )
        while batch := crowded.fetchmany(1000):
            for line, doc in batch:
                steps = (1 if c in "[{" else -1 for c in _STRING_OR_TEXT.sub("", doc))
                if max(accumulate(steps)) > limits.JSON_DEPTH:
                    raise self._too_deep(f"{self.label}, {self.counted_in} {line}")

    @staticmethod
    def _too_deep(place: str) -> LoadError:
        return LoadError(f"{place}: JSON is nested past the limit of {limits.JSON_DEPTH} levels.")

    def _paths(self, outer: tuple[str, ...]) -> list[tuple[str, ...]]:
        """The keys under a path in the order they first appear, with those of inner objects."""
        part = f"doc -> {literal(_pointer(outer))}" if outer else "doc"
        keys = self.scratch.rows(
            f"""SELECT key, bool_or(inner_type = 'OBJECT'),
                bool_or(inner_type NOT IN ('OBJECT', 'NULL'))
            FROM (SELECT line, unnest(keys) AS key, unnest(types) AS inner_type,
                         generate_subscripts(keys, 1) AS place
                  FROM (SELECT line, json_keys({part}) AS keys, json_type({part}, '$.*') AS types
                        FROM {self._table}))
            GROUP BY key ORDER BY min((line, place)) LIMIT {limits.COLUMNS + 1}"""
        )
        paths: list[tuple[str, ...]] = []
        for key, has_objects, has_values in keys:
            if has_values or not has_objects:
                paths.append((*outer, key))
            if has_objects and len(outer) + 1 < _NAMED_LEVELS and len(keys) <= limits.COLUMNS:
                paths += self._paths((*outer, key))
            if max(len(keys), len(paths)) > limits.COLUMNS:
                raise LoadError(f"{self.label} has more keys than the limit of {limits.COLUMNS:,}.")
        return paths


def looks_like_json(path: Path, name: str) -> bool:
    start = next(chunks(path), b"")
    is_named_so = re.search(r"(?i)\.(nd)?jsonl?(\.gz)?$", name) and b"{" in start
    return bool(is_named_so or re.match(rb'\s*(\{\s*["}]|\[\s*[\[\]{])', start))


def _is_one_per_line(path: Path) -> bool:
    """Whether one of the first lines is a whole object, with more lines that are no list's."""
    start = next(chunks(path), b"")
    lines = [line.strip() for line in start.lstrip().split(b"\n", 20)[:20] if line.strip()]
    if len(lines) < 2 or lines[0].startswith(b"[") or lines[0].endswith(b"["):
        return False
    return lines[0].endswith(b"}") or (len(lines[0]) > 1 and lines[1][:1] + lines[1][-1:] == b"{}")


def _pointer(path: Sequence[str]) -> str:
    return "".join("/" + key.replace("~", "~0").replace("/", "~1") for key in path)
