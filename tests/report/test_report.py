"""The report, opened from its file in headless Chromium."""

import os
import random
import shutil
from datetime import datetime, timedelta

import pyarrow as pa
import pytest
from playwright.sync_api import sync_playwright

from contagraph.analyses.framework import analysis
from contagraph.synthetic import make_town

HOSTILE = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=document.title='run'>",
    "=1+1",
    "o'brien\"`tick`",
    "<b>{{7*7}}</b>",
]
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a report. Any error on the page, or any request beyond the file, fails the test."""
    page = browser.new_page()
    page.set_default_timeout(120_000)
    problems = []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("request", lambda sent: sent.is_navigation_request() or problems.append(sent.url))

    def opened(path):
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield opened
    page.close()
    assert problems == []


def people_shown(page):
    return page.locator("[data-chart=tree]").evaluate(
        "chart => chart.data[1].x.length + chart.data[2].x.length"
    )


def look_up(page, person, button):
    page.fill("input[name=person]", person)
    page.click(f"button[name={button}]")
    return page.inner_text("output")


def test_every_section_draws_and_prints(db, visit, tmp_path):
    town = make_town(150, 4_000, visits=300)
    for kind in ("venues", "contacts", "visits", "reports"):
        db.load(kind, getattr(town, kind))
    hidden = db.risk(sweeps=100).table.sort_by([("infectious_now", "descending")]).to_pylist()
    tree = db.reconstruct().table
    for name in ("effectors", "sentinels", "susceptible", "superspreaders"):
        getattr(db, name)(k=3)
    db.venues(samples=256)
    db.intervene(samples=256)
    page = visit(db.report(tmp_path / "report.html"))
    assert page.locator("h3").all_inner_texts() == [
        "Epidemic curve",
        "Whom to test next",
        "Who infected whom",
        "Sources and effectors",
        "Venues",
        "Interventions",
        "How each figure was made",
    ]
    assert page.locator(".js-plotly-plot").count() == 4
    assert people_shown(page) == len(tree)
    first = next(row["person"] for row in hidden if not row["reported"])
    assert page.locator("td .person").first.inner_text() == first
    assert page.pdf().startswith(b"%PDF")


def test_hostile_ids_stay_text(db, visit, tmp_path):
    days = [f"2024-03-0{day}" for day in range(1, 6)]
    chain = {"source": HOSTILE[:-1], "target": HOSTILE[1:], "time": days[:-1], "venue": HOSTILE[1:]}
    db.load("contacts", pa.table(chain), duration="8h")
    db.load("reports", pa.table({"person": HOSTILE, "time": days}), outbreak=HOSTILE[0])
    db.reconstruct(k=1, outbreak=HOSTILE[0])
    db.venues(samples=256, outbreak=HOSTILE[0])
    page = visit(db.report(tmp_path / "report.html"))
    assert page.title() != "run"
    assert page.locator("main img, main script").count() == 0
    assert HOSTILE[0] in page.inner_text("h2")
    labels = page.locator("[data-chart=tree] .textpoint").all_text_contents()
    assert sorted(labels) == sorted(HOSTILE)
    assert HOSTILE[4] in page.locator("[data-chart=venue_infections] .ytick").all_text_contents()
    assert look_up(page, HOSTILE[1], "find").startswith(HOSTILE[1])


def test_ten_thousand_cases_can_be_searched_and_narrowed(db, visit, tmp_path):
    rng = random.Random(0)
    people = [f"p{number}" for number in range(10_000)]
    # Half of them form one chain, which is deeper than a recursive layout could go.
    parents = [None] + [at - 1 if at < 5_000 else rng.randrange(at) for at in range(1, 10_000)]

    @analysis
    def reconstruct(run):
        run.summary.update(people=len(people), seeds=1)
        run.write(
            "transmission_tree",
            person=people,
            infector=[None if parent is None else people[parent] for parent in parents],
            time=[datetime(2024, 3, 1) + timedelta(minutes=4 * at) for at in range(10_000)],
            reported=[at % 3 > 0 for at in range(10_000)],
            unreachable=[False] * 10_000,
            seed=["p0"] * 10_000,
            generation=list(range(10_000)),
        )

    reconstruct(db._store)
    page = visit(db.report(tmp_path / "report.html"))
    assert people_shown(page) == 10_000
    family = {4_990}
    for at, parent in enumerate(parents):
        family |= {at} if parent in family else set()
    assert look_up(page, "p4990", "descendants").endswith(f"Descendants: {len(family) - 1}")
    assert people_shown(page) == len(family)
    assert "Similar: p999" in look_up(page, "P999", "find")
    page.click("button[type=reset]")
    assert people_shown(page) == 10_000


def test_an_empty_database_gives_a_report_and_a_wrong_name_none(cli, tmp_path):
    cli("report", tmp_path / "empty.html")
    assert "no results yet" in (tmp_path / "empty.html").read_text()
    assert "must end in .html" in cli("report", cli.path, code=2).stderr
    assert "could not be written" in cli("report", tmp_path / "absent/r.html", code=1).stderr
