import csv
import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

import contagraph
from contagraph.analyses.catalog import ANALYSES
from contagraph.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[2]
MANUAL = "\n".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
HOSTILE = ["<script>alert(1)</script>", "=1+1", "o'brien\"; --", "`tick`"]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_documented_and_has_an_example(cli, name):
    assert re.search(rf"Examples?:\s+(.*\n)*?.*contagraph .*{name}", cli(name, "--help").stdout)
    assert re.search(rf"(`|contagraph ){name}\b", MANUAL)


@pytest.mark.parametrize("name", ANALYSES)
def test_every_analysis_is_a_method_and_its_examples_use_real_flags(name):
    command = main.get_command(click.Context(main), name)
    assert getattr(contagraph.Database, name.replace("-", "_")).__doc__
    assert all(option.help for option in command.params if isinstance(option, click.Option))
    examples = re.findall(rf"contagraph {name}\b([^\n|>`#]*)", command.help)
    assert examples
    for example in examples:
        command.make_context(name, shlex.split(example.rstrip("\\")))


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from contagraph.cli.main import main; main(['--help'], standalone_mode=False);"
        "print(sorted({'duckdb', 'numpy', 'numba', 'pyarrow', 'pydantic'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "[]"


def test_ids_stay_text_in_every_format(cli):
    rows = io.StringIO()
    csv.writer(rows).writerows([("person", "time"), *((one, "2024-03-01") for one in HOSTILE)])
    cli("load", "reports", "-", input=rows.getvalue())
    query = "SELECT person FROM people ORDER BY 1"
    assert [row["person"] for row in cli.sql(query)] == sorted(HOSTILE)
    as_csv = cli("sql", query, "--format", "csv").stdout
    assert [row["person"] for row in csv.DictReader(io.StringIO(as_csv))] == sorted(HOSTILE)
    assert "\\x1b[2J" in cli("sql", "SELECT chr(27) || '[2J' AS escape").stdout
    found = cli.rows(
        "sql", "SELECT person FROM people WHERE person = $id", "--param", f"id={HOSTILE[2]}"
    )
    assert found == [{"person": HOSTILE[2]}]


def test_a_table_is_cut_short_and_says_so_while_csv_holds_every_row(cli):
    query = "SELECT range AS n, TIMESTAMP '1969-12-31 23:59:59.5' AS time FROM range(5000)"
    assert "The first 50 rows" in cli("sql", query).stderr
    lines = cli("sql", query, "--format", "csv").stdout.splitlines()
    assert (len(lines), lines[1]) == (5001, "0,1969-12-31T23:59:59.500000Z")


def test_the_demo_runs_twice_and_keeps_off_real_data(cli, tmp_path):
    folder = tmp_path / "demo"
    for _ in range(2):
        assert str(folder / "report.html") in cli("demo", "--folder", folder).stdout
    assert cli.sql("SELECT count(*) AS n FROM people") == [{"n": 600}]
    assert cli.sql("FROM changes WHERE since IS NOT NULL")
    cli("load", "reports", "-", input="person,time\nreal,2024-03-01\n")
    assert "holds other data" in cli("demo", "--folder", folder, code=1).stderr


def test_accented_ids_are_found_however_typed_and_printed_in_any_locale(cli):
    cli("load", "contacts", "-", input="source,target,time\nZo\u00eb,Ren\u00e9,2024-03-01\n")
    assert [row["person"] for row in cli.rows("journeys", "Zoe\u0308")] == ["Ren\u00e9"]
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "contagraph", "--db", cli.path, "sql", "FROM people"]
    done = subprocess.run([*command, "--format", "csv"], env=ascii_only, capture_output=True)
    assert "Zo\u00eb" in done.stdout.decode()
