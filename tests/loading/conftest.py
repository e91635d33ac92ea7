"""Reads file contents without keeping them."""

import pytest

import contagraph
from contagraph.errors import InputError


class Reader:
    """Dry runs of file contents, all on one empty database."""

    def __init__(self, folder):
        self.folder = folder
        self.db = contagraph.open(folder / "empty.duckdb")

    def result(self, kind, content, name="in.csv", **options):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return self.db.load(kind, path, dry_run=True, **options)

    def __call__(self, kind, content, *columns, **options):
        table = self.result(kind, content, **options).preview
        if len(columns) == 1:
            return table[columns[0]].to_pylist()
        return [
            tuple(row.values()) for row in table.select(columns or table.column_names).to_pylist()
        ]

    def refusal(self, kind, content, **options):
        with pytest.raises(InputError) as caught:
            self.result(kind, content, **options)
        return str(caught.value).replace(f"{self.folder}/", "")


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    reader = Reader(tmp_path_factory.mktemp("reader"))
    yield reader
    reader.db.close()
