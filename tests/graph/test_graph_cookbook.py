"""Real analyses reach Neo4j, and every question in docs/cookbook.md has one answer in both."""

import re
from pathlib import Path

import pytest
from graph_reference import assert_copied

import contagraph
from contagraph.graph.projections import Link, Mark, Properties, all_projections
from contagraph.synthetic import make_town

DOCS = Path(__file__).parents[2] / "docs"
SECTIONS = (DOCS / "cookbook.md").read_text().split("\n### ")[1:]


def code(section, language):
    (block,) = re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL)
    return block


@pytest.fixture(scope="module")
def analysed(neo4j_server, tmp_path_factory):
    """Every analysis that has a projection, beside a second outbreak that must stay apart."""
    neo4j_server.start()
    neo4j_server.empty()
    town = make_town(200, 6_000, visits=1_500)
    with contagraph.open(tmp_path_factory.mktemp("cookbook") / "town.duckdb") as db:
        for kind in ("venues", "contacts", "visits", "reports"):
            db.load(kind, getattr(town, kind))
        db.load("reports", town.visits.select(["person", "time"])[::100], outbreak="other")
        for outbreak in ("default", "other"):
            db.reconstruct(k=3, outbreak=outbreak)
            db.risk(sweeps=200, outbreak=outbreak)
            db.trace(outbreak=outbreak)
            db.effectors(k=3, outbreak=outbreak)
            db.sentinels(k=5, samples=200, outbreak=outbreak)
            db.venues(samples=200, outbreak=outbreak)
        db.sample_trees(samples=100)
        db.susceptible(k=3, samples=200)
        db.superspreaders(samples=200)
        db.intervene(scenario=["vaccinate-guided"], samples=100)
        db.network()
        db.neo4j = neo4j_server.settings
        db.sync()
        yield db


@pytest.fixture(scope="module")
def examples(analysed):
    """Someone in the middle of a chain, and the venue that cases visited most."""
    person = """SELECT person FROM transmission_tree tree JOIN risk_links USING (outbreak, person)
        WHERE outbreak = 'default' AND reported AND generation > 0
            AND person IN (SELECT infector FROM transmission_tree WHERE outbreak = 'default')
            AND risk_links.infector IS NOT NULL
        ORDER BY probability DESC, person"""
    venue = """SELECT venue FROM visits JOIN reports USING (person) WHERE outbreak = 'default'
        GROUP BY venue ORDER BY count(*) DESC, venue"""
    return analysed.sql(person).to_pylist()[0] | analysed.sql(venue).to_pylist()[0]


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.splitlines()[0])
def test_sql_and_cypher_agree(analysed, examples, section, caplog):
    sql, cypher = code(section, "sql"), code(section, "cypher")
    parameters = {name: value for name, value in examples.items() if f"${name}" in sql}
    expected = analysed.sql(sql, parameters or None)
    found = analysed.cypher(cypher, parameters)
    assert len(expected) > 0
    assert found.column_names == expected.column_names
    for row, wanted in zip(found.to_pylist(), expected.to_pylist(), strict=True):
        assert row == {k: pytest.approx(v) if type(v) is float else v for k, v in wanted.items()}
    assert not caplog.records


def test_labels_and_properties_match_their_views(analysed, neo4j_server):
    assert_copied(analysed, neo4j_server)
    for label in ("Effector", "Sentinel", "Susceptible", "Superspreader"):
        view = label.lower() + "s" * (label != "Susceptible")
        expected = analysed.sql(f"SELECT DISTINCT person FROM {view} ORDER BY 1")
        assert (
            analysed.cypher(f"MATCH (n:{label}) RETURN n.id AS person ORDER BY person") == expected
        )
    plan = "MATCH ()-[w:WOULD_VACCINATE]->(n) RETURN n.id AS person ORDER BY w.rank"
    assert analysed.cypher(plan) == analysed.sql("SELECT person FROM vaccination_plans")
    measures = "MATCH (n:Person) RETURN n.id AS person, n.reaches AS reaches ORDER BY person"
    expected = analysed.sql("SELECT person, reaches FROM network ORDER BY person").to_pylist()
    assert analysed.cypher(measures).to_pylist() == expected


def test_the_graph_model_in_the_docs_names_every_projection(db):
    lines = (DOCS / "neo4j.md").read_text().splitlines()
    for projection in all_projections():
        names = db.sql(projection.query, {"run": 0}).column_names
        ends = {"source", "target"} if isinstance(projection, Link) else {"id"}
        words = [f"`{name}`" for name in {projection.analysis, *names} - ends]
        if not isinstance(projection, Properties):
            words.append(f"[:{projection.type}]")
        if isinstance(projection, Mark) and projection.label:
            words.append(f"`:{projection.label}`")
        assert any(all(word in line for word in words) for line in lines), words
