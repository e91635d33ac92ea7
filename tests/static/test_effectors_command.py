"""`effectors` as a user runs it."""

import pyarrow as pa
import pytest
from static_inputs import DAY_ONE, by_link, by_person, load_reports, load_ties
from static_references import WORKED_GRAPH

import contagraph
from contagraph.errors import InputError, UsageError

# x reaches the whole graph, but would also infect many who are not active.
TEMPTING = {("x", "y0"): 0.1, ("y0", "y1"): 0.2, ("y0", "y2"): 0.9} | {
    ("x", f"x{number}"): 0.9 for number in range(5)
}


def test_the_choice_whom_it_explains_and_its_costs(cli):
    with contagraph.open(cli.path) as db:
        load_ties(db, {("a", "b"): 0.5, ("b", "c"): 0.4, ("d", "e"): 0.9, ("a", "out"): 0.25})
        load_reports(db, "abcde")
    rows = cli.rows("effectors", "-k", 2)
    assert [(row["rank"], row["person"], row["explains"]) for row in rows] == [
        (1, "d", 2),
        (2, "a", 3),
    ]
    assert [row["expected"] for row in rows] == pytest.approx([1.9, 1.7])
    assert [row["cost"] for row in rows] == pytest.approx([1.4, 1.4])

    tree = {row["person"]: row for row in cli.sql("FROM influence_tree")}
    assert {person: row["effector"] for person, row in tree.items()} == dict(
        zip("abcde", "aaadd", strict=True)
    )
    assert (tree["c"]["infector"], tree["c"]["reached"]) == ("b", pytest.approx(0.2))
    curve = cli.sql("FROM effector_costs WHERE method = 'exact'")
    assert [row["cost"] for row in curve] == pytest.approx([5, 3.1, 1.4])
    for row, exact in zip(curve, [5, 3.1, 1.4 + 0.25], strict=True):
        assert abs(row["graph_cost"] - exact) <= 4 * row["graph_cost_error"]
    assert len(cli.sql("FROM effector_costs")) == 4 * 3


def test_the_tree_misses_inactive_neighbours_and_the_run_says_so(db):
    load_ties(db, TEMPTING)
    load_reports(db, ["x", "y0", "y1"])
    blind = db.effectors(k=3)
    assert blind.summary["cost"] == 0
    assert "would infect many who are not active" in blind.warnings[0]
    spanning = db.effectors(k=3, tree="arborescence")
    assert "x" not in by_person(spanning.table, "cost")
    assert "more would not lower the cost" in spanning.warnings[0]


@pytest.mark.parametrize("tree", ["dsteiner", "steiner", "arborescence"])
@pytest.mark.parametrize("cases", ["a", "acz"])
def test_zero_probabilities_and_cases_with_no_contacts(db, tree, cases):
    load_ties(db, {("a", "b"): 0.0, ("b", "c"): 0.0}, directed=False)
    load_reports(db, cases)
    result = db.effectors(k=5, tree=tree)
    assert by_person(result.table, "cost") == dict.fromkeys(cases, 0)
    assert "nobody else is active" in result.warnings[0]


def test_nobody_is_chosen_when_anyone_would_raise_the_cost(db):
    load_ties(db, {("a", "b"): 1.0, ("a", "c"): 1.0})
    load_reports(db, "a")
    result = db.effectors(k=1, tree="arborescence")
    assert (len(result.table), result.summary["cost"]) == (0, 1)


@pytest.mark.parametrize("method", ["sort", "out-degree", "random"])
def test_a_heuristic_can_be_the_answer(db, method):
    load_ties(db, WORKED_GRAPH)
    load_reports(db, range(5))
    exact, result = db.effectors(k=2), db.effectors(k=2, method=method)
    assert len(result.table) == 2
    assert result.summary["cost"] >= exact.summary["cost"] - 1e-9


@pytest.mark.parametrize("source", ["sample-trees", "risk"])
def test_activation_from_another_run(db, source):
    load_ties(db, WORKED_GRAPH)
    load_reports(db, [0])
    load_reports(db, [3], day=6)
    with pytest.raises(InputError, match=f"Run `contagraph {source}` first"):
        db.effectors(k=1, activation=source)
    shares = by_person(getattr(db, source.replace("-", "_"))().table, "probability")
    result = db.effectors(k=2, activation=source, threshold=0.3)
    activation = by_person(result.tables["influence_tree"], "activation")
    assert activation == {person: shares[person] for person in activation}
    assert {person for person, share in shares.items() if share >= 0.3} <= activation.keys()


def test_pagerank_is_no_activation(db):
    load_ties(db, WORKED_GRAPH)
    load_reports(db, [0, 3])
    db.sample_trees(method="pagerank")
    with pytest.raises(InputError, match="not probabilities of infection"):
        db.effectors(k=1, activation="sample-trees")


def test_influence_from_the_data_alone(db):
    db.load("contacts", pa.table({"source": ["a"], "target": ["b"], "time": [DAY_ONE]}))
    load_reports(db, "ab")
    with pytest.raises(InputError, match="has a probability"):
        db.effectors(k=1, influence="data")
    load_ties(db, {("a", "b"): 0.3})
    result = db.effectors(k=1, influence="data")
    assert by_link(result.tables["influence_tree"])["a", "b"] == pytest.approx(0.3)
    assert "were left out" in result.warnings[0]


def test_influence_from_earlier_outbreaks(db):
    load_ties(db, {("a", "b"): 0.5, ("b", "c"): 0.5}, directed=False)
    load_reports(db, "abc", day=100)
    with pytest.raises(InputError, match="began before"):
        db.effectors(k=1, influence="outbreaks")
    history = {"one": "abc", "two": "ab", "three": "b", "four": "abc", "later": "cba"}
    for name, order in history.items():
        for day, person in enumerate(order, 200 if name == "later" else 0):
            load_reports(db, [person], day=day, outbreak=name)
    result = db.effectors(k=1, influence="outbreaks")
    expected = {(None, "a"): None, ("a", "b"): 3 / 4, ("b", "c"): 1}
    assert by_link(result.tables["influence_tree"]) == expected
    named = db.effectors(k=1, influence="outbreaks", learn_from="later", end="2030-01-01")
    assert by_person(named.table, "cost") == {"c": 0}
    with pytest.raises(UsageError, match="needs --influence outbreaks"):
        db.effectors(k=1, learn_from="one")


def test_labels_and_links_reach_neo4j(new_db, neo4j):
    db = new_db(neo4j=neo4j.settings)
    load_ties(db, {("a", "b"): 0.5, ("b", "c"): 0.25})
    load_reports(db, "ac")
    db.effectors(k=1)
    db.sample_trees()

    def links(kind):
        found = f"MATCH (u)-[link:{kind}]->(v) RETURN u.id AS infector, v.id AS person, "
        return by_link(db.cypher(found + "link.probability AS probability"))

    assert db.cypher("MATCH (n:Effector) RETURN n.id AS id").to_pylist() == [{"id": "c"}]
    assert links("INFLUENCED") == pytest.approx({("a", "b"): 0.5, ("b", "c"): 0.25})
    assert links("MAY_HAVE_INFECTED") == {("a", "b"): 1, ("b", "c"): 1}
