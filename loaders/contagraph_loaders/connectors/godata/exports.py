"""Go.Data's JSON exports: a file, or a folder that holds one outbreak as it stands."""

import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from contagraph_loaders.connectors.godata.records import TOKEN, Records, record_key
from contagraph_loaders.errors import LoadError

LARGEST_FILE_BYTES = 300_000_000
_HOW = (
    'Export as JSON with "use database columns" and "don\'t translate values" set, '
    "and with the record's id."
)
_TYPES = {
    f"{TOKEN}PERSON_TYPE_CASE": "cases",
    f"{TOKEN}PERSON_TYPE_CONTACT": "contacts",
    f"{TOKEN}PERSON_TYPE_CONTACT_OF_CONTACT": "contacts-of-contacts",
    f"{TOKEN}PERSON_TYPE_EVENT": "events",
}
_FILE_NAMES = {"cases": "case", "contacts": "contact", "events": "event"}


def read_exports(path: Path, records: Records, outbreak: str | None) -> None:
    """`outbreak` is an id; it is needed only if the files hold several."""
    files = [path]
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if file.suffix.lower() == ".json")
    if not files or not files[0].is_file():
        raise LoadError(f"There is no Go.Data JSON export at {path}.")
    first_in: dict[str, Path] = {}
    outbreaks: set[str] = set()
    for file in files:
        collections = defaultdict(list)
        for number, document in enumerate(_documents(file), start=1):
            collection = _checked(document, file, number)
            if belongs_to := document.get("outbreakId"):
                outbreaks.add(str(belongs_to))
                if outbreak not in (None, belongs_to):
                    continue
            key = record_key(collection, document["id"])
            if key in first_in:
                raise LoadError(
                    f"{file}, record {number}: its id is also in {first_in[key].name}. "
                    "Keep only the newest export of each list in the folder."
                )
            first_in[key] = file
            collections[collection].append(document)
        for collection, documents in collections.items():
            records.put(collection, documents)
    is_unclear = len(outbreaks) > 1 if outbreak is None else outbreak not in outbreaks
    if outbreaks and is_unclear:
        choices = ", ".join(sorted(outbreaks))
        raise LoadError(f"{path}: name one outbreak's id with --source-outbreak: {choices}.")


def _documents(file: Path) -> list[dict[str, Any]]:
    try:
        if file.stat().st_size > LARGEST_FILE_BYTES:
            raise LoadError(
                f"{file} is over {LARGEST_FILE_BYTES // 10**6} MB. "
                "Export it in parts, or pull from the server."
            )
        documents = json.loads(file.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise LoadError(f"{file} cannot be read as JSON: {error}.") from None
    if not isinstance(documents, list) or not all(isinstance(each, dict) for each in documents):
        raise LoadError(f"{file} is not a Go.Data export, which is a list of records.")
    return documents


def _checked(document: dict[str, Any], file: Path, number: int) -> str:
    """The record's collection. Labels in the user's language could only be guessed at."""
    place = f"{file}, record {number}"
    document["id"] = document.get("_id") or document.get("id")
    if not isinstance(document["id"], str):
        raise LoadError(f'{place} has no "_id". {_HOW}')
    ends = [document.get("sourcePerson"), document.get("targetPerson")]
    tokens = [document.get(name) for name in ("type", "classification", "result")]
    for token in tokens + [end.get("type") for end in ends if isinstance(end, dict)]:
        if token and not str(token).startswith("LNG_"):
            raise LoadError(f'{place} holds the translated value "{token}". {_HOW}')
    if "persons" in document or any(ends):
        return "relationships"
    if "personId" in document:
        return "lab-results"
    if document.get("type") in _TYPES:
        return _TYPES[document["type"]]
    named = [name for name, word in _FILE_NAMES.items() if re.search(word, file.stem, re.I)]
    if len(named) != 1:
        raise LoadError(
            f"{place} does not say what it is. Name the file cases.json, contacts.json or "
            "events.json."
        )
    return named[0]
