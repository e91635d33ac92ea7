"""Decides which column holds which field, or says why that cannot be told."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from contagraph_loaders import fields
from contagraph_loaders.errors import LoadError
from contagraph_loaders.options import LoadOptions

_LISTED = 30


@dataclass(frozen=True)
class Mapping:
    header: list[str]
    positions: dict[str, list[int]]
    """The columns of each field. Only `time` can have several, in order of preference."""
    kept: list[int]
    """The columns that become a person's attributes."""

    @property
    def columns(self) -> dict[str, list[str]]:
        """The names of each field's columns, and under "attributes" those that are kept."""
        chosen = self.positions | ({"attributes": self.kept} if self.kept else {})
        return {field: [self.header[at] for at in places] for field, places in chosen.items()}

    @property
    def used(self) -> list[int]:
        return sorted({at for places in (*self.positions.values(), self.kept) for at in places})

    def __str__(self) -> str:
        read = ", ".join(
            f"{field} = " + (", " if field == "attributes" else " else ").join(map(_quoted, names))
            for field, names in self.columns.items()
        )
        used = self.used
        unread = [name for at, name in enumerate(self.header) if at not in used and name]
        return f"Read {read}." + (f" Not read: {_listing(unread)}." if unread else "")


def map_columns(kind: str, header: Sequence[str], options: LoadOptions) -> Mapping:
    """Take the columns that the options name, and the rest by their usual names."""
    header = list(header)
    chosen = {
        field: _find_all(names, header, field) for field, names in _explicit(kind, options).items()
    }
    kept = [_find(name, header, "--keep") for name in options.keep]
    if options.undated:
        chosen = {"time": [], "end": []} | chosen
    if kind == "contacts":
        chosen |= _choose_ends(header, chosen)
    if chosen.get("end"):
        chosen.setdefault("duration_s", [])
    # A stated duration makes an end time needless, so it is looked for first.
    for field in sorted(fields.FIELDS[kind], key=lambda field: field == "end"):
        if field not in chosen and not (field == "end" and chosen["duration_s"]):
            chosen[field] = _choose(kind, field, header, chosen)
    positions = {field: chosen[field] for field in fields.FIELDS[kind] if chosen.get(field)}
    _check(kind, header, positions, options)
    if options.columns:
        kept += _unclaimed(kind, Mapping(header, positions, kept))
    return Mapping(header, positions, list(dict.fromkeys(kept)))


def header_score(kind: str, cells: Sequence[str], options: LoadOptions) -> tuple[bool, int]:
    """Whether a row names every required field, and how many of its cells are known names."""
    names = [fields.squeeze(cell) for cell in cells]
    found = {field: fields.candidates(kind, field, names) for field in fields.FIELDS[kind]}
    if kind == "contacts":
        pairs = fields.pair_candidates(names)
        found["source"] = [at for sources, _ in pairs for at in sources]
        found["target"] = [at for _, targets in pairs for at in targets]
    for field, given in _explicit(kind, options).items():
        wanted = {fields.squeeze(part) for name in given for part in [name, *name.split(",")]}
        found[field] = [at for at, name in enumerate(names) if name and name in wanted]
    known = {at for places in found.values() for at in places}
    return all(found[field] for field in required(kind, options)), len(known)


def required(kind: str, options: LoadOptions) -> list[str]:
    return [field for field in fields.REQUIRED[kind] if field != "time" or not options.undated]


def expected_names(kind: str, options: LoadOptions) -> list[str]:
    """The least header that these options can read."""
    named = {field: [field] for field in required(kind, options)} | _explicit(kind, options)
    return list(dict.fromkeys(name for names in (*named.values(), options.keep) for name in names))


def _explicit(kind: str, options: LoadOptions) -> dict[str, list[str]]:
    explicit = {}
    for given, names in options.map.items():
        field = fields.WITHOUT_UNIT.get(given, given)
        if field not in fields.FIELDS[kind]:
            known = ", ".join(fields.FIELDS[kind])
            raise LoadError(f'--map: {kind} have no field "{given}". Their fields are {known}.')
        explicit[field] = [name for name in names if name.strip()]
    return explicit


def _find_all(names: list[str], header: list[str], field: str) -> list[int]:
    if field == "time":
        names = [part for name in names for part in ([name] if name in header else name.split(","))]
    elif len(names) > 1:
        raise LoadError(f"--map gives {field} several columns; only time can have more than one.")
    return [_find(name, header, f"--map {field}") for name in names]


def _find(name: str, header: list[str], option: str) -> int:
    for same in (str.strip, fields.squeeze):
        found = [at for at, other in enumerate(header) if same(other) == same(name) != ""]
        if len(found) == 1:
            return found[0]
        if found:
            raise LoadError(
                f"{len(found)} columns are called {_quoted(name)}. Rename one, or name them all "
                "anew with --columns and --skip-lines 1."
            )
    raise LoadError(
        f"there is no column {_quoted(name)} for {option}. The columns are {_listing(header)}."
    )


def _free_names(header: list[str], chosen: dict[str, list[int]]) -> list[str]:
    taken = {at for places in chosen.values() for at in places}
    return ["" if at in taken else fields.squeeze(name) for at, name in enumerate(header)]


def _choose(kind: str, field: str, header: list[str], chosen: dict[str, list[int]]) -> list[int]:
    if (kind, field) == ("visits", "venue") and chosen.get("name"):
        chosen = chosen | {"name": []}
    found = fields.candidates(kind, field, _free_names(header, chosen))
    if len(found) > 1:
        raise _undecided(field, [header[at] for at in found], kind)
    return found


def _choose_ends(header: list[str], chosen: dict[str, list[int]]) -> dict[str, list[int]]:
    if "source" in chosen and "target" in chosen:
        return {}
    pairs = fields.pair_candidates(_free_names(header, chosen))
    for side, (field, other) in enumerate([("source", "target"), ("target", "source")]):
        if other in chosen:
            found = sorted({at for pair in pairs for at in pair[side]})
            if len(found) > 1:
                raise _undecided(field, [header[at] for at in found], "contacts")
            return {field: found}
    whole = sorted({(s, t) for sources, targets in pairs for s in sources for t in targets})
    if len(whole) > 1:
        ways = " or ".join(f"{_quoted(header[s])} with {_quoted(header[t])}" for s, t in whole)
        raise LoadError(
            f"the two people could be {ways}. Choose with --map source=COLUMN --map target=COLUMN."
        )
    if whole:
        return {"source": [whole[0][0]], "target": [whole[0][1]]}
    # With one end found, the message need only ask for the other.
    return {"source": pairs[0][0][:1], "target": pairs[0][1][:1]}


def _undecided(field: str, names: list[str], kind: str) -> LoadError:
    message = (
        f"{field} could be any of the columns {_listing(names)}. "
        f"Choose with --map {shlex.quote(f'{field}={names[0]}')}"
    )
    if field == "time" and sorted(map(fields.squeeze, names)) == ["date", "time"]:
        message += ", or join a day and its hour with --map time=date --map time_of_day=time"
    elif field == "time" and kind == "reports":
        order = ["onset", "test", "report"]
        preferred = ",".join(sorted(names, key=lambda name: order.index(fields.date_kind(name))))
        message += f", or give an order of preference: --map {shlex.quote(f'time={preferred}')}"
    return LoadError(message + ".")


def _check(
    kind: str, header: list[str], positions: dict[str, list[int]], options: LoadOptions
) -> None:
    lacking = [field for field in required(kind, options) if field not in positions]
    if lacking:
        fix = " ".join(f"--map {field}=COLUMN" for field in lacking)
        if lacking == ["time"] and kind == "contacts":
            fix += ", or pass --undated for standing ties"
        elif not options.columns and len(lacking) == len(required(kind, options)):
            fix += f"; if there is no header, pass --columns {','.join(lacking)} in their order"
        raise LoadError(
            f"found no column for {' or '.join(lacking)} among {_listing(header)}. "
            f"Name it with {fix}."
        )
    if kind == "contacts" and positions["source"] == positions["target"]:
        raise LoadError("source and target are the same column. Change --map.")
    if "end" in positions and ("duration_s" in positions or "time" not in positions):
        raise LoadError("an end needs a time, and stands in place of a duration. Change --map.")
    if "time_of_day" in positions and len(positions.get("time", [])) != 1:
        raise LoadError("time_of_day goes with exactly one time column. Change --map.")


def _unclaimed(kind: str, mapping: Mapping) -> list[int]:
    """Names in --columns that are no field: a person's attributes, or else a slip."""
    rest = [at for at, name in enumerate(mapping.header) if name and at not in mapping.used]
    if rest and kind != "people":
        raise LoadError(
            f"--columns: {_quoted(mapping.header[rest[0]])} would not be read. Write _ to skip a "
            f"column; the fields of {kind} are {', '.join(fields.FIELDS[kind])}."
        )
    return rest


def _quoted(name: str) -> str:
    return '"' + "".join(c if c.isprintable() else " " for c in name[:60]) + '"'


def _listing(names: Sequence[str]) -> str:
    named = [name for name in names if name]
    more = f" and {len(named) - _LISTED} more" if len(named) > _LISTED else ""
    return ", ".join(map(_quoted, named[:_LISTED])) + more
