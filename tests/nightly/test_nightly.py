import json
import subprocess
import sys

import psycopg
import pyarrow.compute as pc
import pyarrow.csv
import pytest
from night_village import ANALYSES, FILES, TOP, answers, last_night, read, village, write_job

import contagraph
from contagraph.jobs.locking import job_lock
from contagraph.times import parse_moment
from support.postgres import PASSWORD

TREE_ONLY = '[[analyses]]\nname = "reconstruct"\n'


def outcomes(night):
    return {step.step: step.status for step in night.steps}


def test_a_repeated_night_adds_nothing(tmp_path):
    config, database = write_job(tmp_path), tmp_path / "outbreak.duckdb"
    assert contagraph.nightly(config, as_of=last_night()).status == "succeeded"
    before = answers(database)
    again = contagraph.nightly(config, as_of=last_night())
    assert outcomes(again)["risk"] == "unchanged"
    assert answers(database) == answers(tmp_path / "outbreak.snapshot.duckdb") == before
    assert all(before.values())
    assert read(database, "SELECT count(*) FROM runs") == [(3,)]
    assert (tmp_path / "report.html").stat().st_size > 1000


def test_a_past_night_uses_nothing_dated_later(tmp_path):
    whole, cut = write_job(tmp_path / "whole"), write_job(tmp_path / "cut")
    (whole.parent / "contacts-later.csv").write_text(f"source,target,time\n0,1,{last_night(1)}\n")
    for kind in ("contacts", "visits", "reports"):
        rows = getattr(village(), kind)
        times = rows["time"].cast("timestamp[us]")
        earlier = rows.filter(pc.less(times, parse_moment(last_night(5))))
        pyarrow.csv.write_csv(earlier, cut.parent / f"{kind}.csv")
    for config in (whole, cut):
        assert contagraph.nightly(config, as_of=last_night(5)).status == "succeeded"
    with_later, without = (answers(config.parent / "outbreak.duckdb") for config in (whole, cut))
    assert with_later["reports"] != without["reports"]
    for view in ("transmission_tree", "risk", "risk_links", "sentinels"):
        assert with_later[view] == without[view]


def test_changes_lists_what_the_night_before_did_not_know(tmp_path):
    config = tmp_path / "nightly.toml"
    sources = FILES.replace('[[sources]]\nkind = "visits"\npath = "visits*.csv"\n', "")
    config.write_text(f'{TOP}keep_runs = 1\n{sources}{TREE_ONLY}k = 1\n[[analyses]]\nname = "risk"')
    contacts, reports = tmp_path / "contacts.csv", tmp_path / "reports.csv"
    contacts.write_text("source,target,time,probability\na,b,2024-03-01,0.5\n")
    reports.write_text("person,time\na,2024-03-02\nb,2024-03-08\n")
    contagraph.nightly(config, as_of="2024-03-09")
    with contacts.open("a") as more:
        more.write("a,c,2024-03-03,0.9\nc,b,2024-03-07,0.9\nc,hidden,2024-03-07,1\n")
        more.write("".join(f"a,hidden,2024-03-0{day},1\n" for day in range(1, 6)))
    with reports.open("a") as more:
        more.write("c,2024-03-05\n")
    # A second go at the same night is still compared with the night before.
    for hour in ("01", "02"):
        assert contagraph.nightly(config, as_of=f"2024-03-10T{hour}:00").status == "succeeded"
        changes = read(tmp_path / "outbreak.duckdb", "SELECT change, person FROM changes")
        assert {("new case", "c"), ("new high risk", "hidden")} <= set(changes)
        assert {change for change in changes if change[0] == "new case"} == {("new case", "c")}
        assert any(change == "changed infector" for change, _ in changes)
    assert read(tmp_path / "outbreak.duckdb", "SELECT count(*) FROM runs") == [(2,)]
    kept = "SELECT count(DISTINCT run_id) FROM _risk"
    assert read(tmp_path / "outbreak.duckdb", kept) == [(1,)]


def test_failures_stop_nothing_else_and_show_everywhere(tmp_path, cli):
    broken = '[[sources]]\nkind = "people"\npath = "absent.csv"\n'
    too_many = '[[analyses]]\nname = "sentinels"\nk = 99999\n'
    config = write_job(tmp_path, TOP + broken + FILES + too_many + TREE_ONLY)
    done = cli(
        "nightly", "--config", config, "--as-of", last_night(), "--log-format", "json", code=1
    )
    logged = [json.loads(line) for line in done.stderr.splitlines()]
    failed = ["people from absent.csv", "sentinels"]
    assert [line["step"] for line in logged if line.get("status") == "failed"] == failed
    steps = cli.rows("status", "--config", config)
    assert [step["step"] for step in steps if step["status"] == "failed"] == failed
    assert {step["night_status"] for step in steps} == {"failed"}
    assert "absent.csv" in (tmp_path / "report.html").read_text()
    assert read(tmp_path / "outbreak.snapshot.duckdb", "FROM transmission_tree")


def test_a_failed_night_resumes_and_neo4j_alone_gives_exit_3(tmp_path, cli, neo4j_down):
    config = write_job(tmp_path, TOP.replace("21d", "9000d") + FILES + TREE_ONLY)
    done = cli("nightly", "--config", config, env=neo4j_down.env, code=3)
    assert neo4j_down.password not in done.output
    assert outcomes(contagraph.nightly(config))["reconstruct"] == "unchanged"
    assert outcomes(contagraph.nightly(config))["reconstruct"] == "succeeded"


def test_each_outbreak_is_analysed_and_a_quiet_one_is_no_failure(tmp_path):
    config = write_job(tmp_path, TOP + FILES + TREE_ONLY)
    (tmp_path / "reports-old.csv").write_text("person,time,outbreak\nx,2020-01-01,over\n")
    night = contagraph.nightly(config, as_of=last_night())
    ran = {step.outbreak: step.status for step in night.steps if step.step == "reconstruct"}
    assert (ran, night.exit_code) == ({"default": "succeeded", "over": "skipped"}, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('windw = "3d"', 'Did you mean "window"'),
        ("window = 28", "give a unit"),
        ("window = ", "not valid TOML"),
        ('report = "nowhere/report.html"', "folder that exists"),
        ('[[analyses]]\nname = "rsk"', "[[analyses]] number 1"),
        ('[[analyses]]\nname = "sentinels"\nk = 0', "k should be greater"),
        ('[[analyses]]\nname = "risk"\nfrom = 2024-01-01', "--as-of"),
        ('[[sources]]\nkind = "contacts"', "exactly one of"),
        ('[[sources]]\nkind = "contacts"\npath = "a"\ntimezone = "Mars"', "not a time zone"),
        ('[[sources]]\nkind = "sormas"\nurl = "postgresql://u:hunter2@127.0.0.1/d"', "url_env"),
        ('[[sources]]\nkind = "godata"\npath = "a"\npassword = "hunter2"', "passwords"),
    ],
)
def test_the_file_is_checked_before_any_work(tmp_path, cli, text, message):
    config = tmp_path / "nightly.toml"
    config.write_text(f'database = "outbreak.duckdb"\n{text}\n')
    done = cli("nightly", "--config", config, code=2)
    assert message in done.stderr
    assert "hunter2" not in done.output
    assert not list(tmp_path.glob("outbreak*"))


def test_init_writes_a_file_that_passes_with_every_comment_taken_up(tmp_path, cli):
    config = tmp_path / "nightly.toml"
    cli("init", config)
    cli("nightly", "--config", config, "--check")
    assert "exists already" in cli("init", config, code=1).stderr
    lines = config.read_text().splitlines()
    settings = [line[2:] for line in lines if line[:2] == "# " and ("[[" in line or " = " in line)]
    config.write_text("\n".join(line[2:] if line[2:] in settings else line for line in lines))
    assert len(settings) > 20
    cli("nightly", "--config", config, "--check")


def test_two_jobs_never_overlap(tmp_path, cli):
    config = write_job(tmp_path)
    with job_lock(tmp_path / "outbreak.duckdb"):
        assert "Another nightly job" in cli("nightly", "--config", config, code=1).stderr
    assert not (tmp_path / "outbreak.duckdb").exists()


READER = """
import duckdb, sys
con = duckdb.connect(sys.argv[1], read_only=True)
print("open", flush=True)
sys.stdin.readline()
print(con.execute("SELECT count(*), count(DISTINCT source) > 0 FROM contacts").fetchone()[0])
"""


def test_a_reader_of_the_snapshot_neither_blocks_the_job_nor_sees_a_torn_file(tmp_path):
    config = write_job(tmp_path, TOP + FILES + TREE_ONLY)
    snapshot = tmp_path / "outbreak.snapshot.duckdb"
    contagraph.nightly(config, as_of=last_night(1))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", READER, snapshot], **pipes) as reader:
        assert reader.stdout.readline() == "open\n"
        (tmp_path / "contacts-more.csv").write_text(f"source,target,time\nx,y,{last_night(1)}\n")
        assert contagraph.nightly(config, as_of=last_night()).status == "succeeded"
        held = int(reader.communicate("\n")[0])
    assert held == len(village().contacts)
    assert read(snapshot, "SELECT count(*) FROM contacts") == [(held + 1,)]


GRAPH = [
    "MATCH (n:Person) RETURN n.id AS id, n:Case AS c, n:Seed AS s, n:Sentinel AS t ORDER BY id",
    """MATCH (a:Person)-[r]->(b:Person) RETURN type(r) AS kind, a.id AS a, b.id AS b,
    r.time AS time, r.probability AS p ORDER BY kind, a, b, time, p""",
    "MATCH (p:Person)-[:REPORTED]-(r) RETURN p.id AS id, r.time AS time ORDER BY id, time",
]


def test_seven_nights_from_a_changing_source_end_as_one_fresh_run(
    tmp_path, cli, postgres_url, neo4j
):
    tables = "".join(
        f'[[sources]]\nkind = "{kind}"\nurl_env = "TRACING_URL"\ntable = "{kind}"\n'
        'key = "row_key"\nchanged_at = "changed"\n'
        for kind in ("contacts", "reports")
    )
    nightly, fresh = (write_job(tmp_path / name, TOP + tables + ANALYSES) for name in "ab")
    cli.env = {"TRACING_URL": postgres_url, **neo4j.env}
    fields = {"contacts": ("source", "target", "time"), "reports": ("person", "status", "time")}
    waiting = {kind: getattr(village(), kind).select(fields[kind]).to_pylist() for kind in fields}
    printed = ""
    with psycopg.connect(postgres_url, autocommit=True) as source:
        for kind, (first, second, _) in fields.items():
            source.execute(
                f"""CREATE TABLE {kind} ({first} text, {second} text, time timestamp,
                row_key serial, changed timestamp DEFAULT clock_timestamp())"""
            )
        for night in range(7):
            end = parse_moment(last_night(6 - night))
            for kind, rows in waiting.items():
                rows_of = [(*[*row.values()][:2], parse_moment(row["time"])) for row in rows]
                due = [row for row in rows_of if row[2] < end]
                waiting[kind] = [row for row in rows if parse_moment(row["time"]) >= end]
                source.cursor().executemany(f"INSERT INTO {kind} VALUES (%s, %s, %s)", due)
                source.execute(f"DELETE FROM {kind} WHERE row_key % 41 = {night + 1}")
                source.execute(
                    f"""UPDATE {kind} SET time = time - interval '1 day',
                    changed = clock_timestamp() WHERE row_key % 13 = {night}"""
                )
            printed += cli("nightly", "--config", nightly, "--as-of", end).output
    followed = [neo4j.query(query) for query in GRAPH]
    neo4j.empty()
    printed += cli("nightly", "--config", fresh, "--as-of", end).output
    assert answers(tmp_path / "a/outbreak.duckdb") == answers(tmp_path / "b/outbreak.duckdb")
    assert followed == [neo4j.query(query) for query in GRAPH]
    assert {"CONTACTED", "INFECTED", "MAY_HAVE_INFECTED"} <= {row["kind"] for row in followed[1]}
    records = [
        read(tmp_path / "a/outbreak.duckdb", f"FROM {view}") for view in ("loads", "night_steps")
    ]
    written = printed + str(records) + (tmp_path / "a/report.html").read_text()
    assert PASSWORD not in written
    assert neo4j.password not in written
