"""`sample-trees` as a user runs it."""

import csv

import numpy as np
import pyarrow as pa
import pytest
from static_inputs import by_link, by_person, load_reports, load_ties
from static_references import WORKED_GRAPH, link_chances, random_graph, tree_distributions

from contagraph.analyses.sample_trees import command
from contagraph.analyses.scores import average_precision
from contagraph.errors import InputError, TooLargeError, UsageError

METHODS = ["lerw", "trim", "guided", "steiner", "pagerank"]


@pytest.mark.parametrize(("weighting", "column"), [("walk", 0), ("resample", 1)])
def test_the_worked_case_from_files(cli, tmp_path, weighting, column):
    rows = "".join(f"{u},{v},{p}\n" for (u, v), p in WORKED_GRAPH.items())
    (tmp_path / "ties.csv").write_text("source,target,probability\n" + rows)
    (tmp_path / "cases.csv").write_text("person,time\n3,2024-03-04\n")
    cli("load", "contacts", tmp_path / "ties.csv", "--undated", "--directed")
    cli("load", "reports", tmp_path / "cases.csv")
    people = cli.rows("sample-trees", "--root", 0, "--samples", 20_000, "--weighting", weighting)

    expected = link_chances(tree_distributions(WORKED_GRAPH, [0], [3])[column])
    links = cli.sql("FROM tree_links")
    assert len(links) == len(expected)
    for link in links:
        chance = expected[int(link["infector"]), int(link["person"])]
        assert abs(link["probability"] - chance) < 4 * link["standard_error"]
    for row in people:
        infected = sum(link["probability"] for link in links if link["person"] == row["person"])
        assert row["probability"] == pytest.approx(infected + row["root_probability"])
    assert [row["person"] for row in people if row["root_probability"]] == ["0"]


@pytest.mark.parametrize("method", METHODS)
def test_negatives_are_left_out_unless_they_were_positive_too(db, method):
    load_ties(db, WORKED_GRAPH)
    load_reports(db, [0, 3], day=1)
    load_reports(db, [1, 3], "negative")
    assert by_person(db.sample_trees(method=method).table, "reported").keys() <= {
        "0",
        "2",
        "3",
        "4",
    }
    assert {"0", "2", "3"} <= by_person(db.sample_trees(method=method).table, "reported").keys()


def test_a_root_must_be_known_and_not_negative(db):
    load_ties(db, WORKED_GRAPH)
    load_reports(db, [3])
    load_reports(db, [0], "negative")
    with pytest.raises(InputError, match='root "0" tested negative'):
        db.sample_trees(root="0")
    with pytest.raises(InputError, match='no person "9"'):
        db.sample_trees(root="9")


@pytest.mark.parametrize(
    "options", [*({"method": method} for method in METHODS[:4]), {"weighting": "resample"}]
)
def test_broken_one_way_and_zero_links_give_a_forest(db, options):
    one_way = {("r", "a"): 0.5, ("a", "b"): 0.5, ("c", "b"): 0.5, ("d", "e"): 0.5, ("b", "f"): 0.0}
    load_ties(db, one_way | {("x", "a"): 0.9, ("x", "y"): 0.9, ("y", "x"): 0.9})
    load_reports(db, ["b", "d", "e", "f", "alone"])
    result = db.sample_trees(root="r", **options)
    assert by_link(result.tables["tree_links"]) == {("r", "a"): 1, ("a", "b"): 1, ("d", "e"): 1}
    roots = {who for who, share in by_person(result.table, "root_probability").items() if share}
    assert roots == {"r", "d", "f", "alone"}
    assert "Roots added for them: 3" in result.warnings[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("probability", [0.0, 0.5])
def test_a_single_case(db, method, probability):
    load_ties(db, {("a", "b"): probability}, directed=False)
    load_reports(db, ["a"])
    result = db.sample_trees(method=method)
    shares = by_person(result.table, "probability")
    assert max(shares, key=shares.get) == "a"
    assert len(result.tables["tree_links"]) == 0


def test_what_cannot_be_answered_says_why(db):
    load_ties(db, {(at, at + 1): 0.5 for at in range(6_500)}, directed=False)
    with pytest.raises(InputError, match="no positive reports"):
        db.sample_trees()
    load_reports(db, [0, 9])
    with pytest.raises(TooLargeError, match="6,000 connected people"):
        db.sample_trees(weighting="resample")
    with pytest.raises(UsageError, match="needs --method lerw or trim"):
        db.sample_trees(weighting="resample", method="steiner")
    with pytest.raises(UsageError, match="has no root"):
        db.sample_trees(root="0", method="pagerank")


def test_resampling_warns_when_few_trees_carry_the_weight(db):
    load_ties(db, random_graph(np.random.default_rng(0), 80, 0.06, True))
    load_reports(db, range(0, 80, 8))
    result = db.sample_trees(weighting="resample", samples=200)
    assert 1 <= result.summary["effective_samples"] < 100
    assert "effective sample size" in result.warnings[-1]


def test_only_rare_links_are_left_out(db, monkeypatch):
    load_ties(db, random_graph(np.random.default_rng(0), 40, 0.2, True))
    load_reports(db, [0, 1, 2])
    every = by_link(db.sample_trees().tables["tree_links"])
    monkeypatch.setattr(command, "MOST_LINKS", 3)
    kept = by_link(db.sample_trees().tables["tree_links"])
    assert kept == {link: share for link, share in every.items() if share > 0.05} != every


def test_results_depend_on_the_seed_alone(new_db):
    pairs = random_graph(np.random.default_rng(1), 30, 0.15, two_way=False)
    found = []
    for threads, rows in [(1, pairs), (3, dict(reversed(pairs.items())))]:
        db = new_db(threads=threads)
        load_ties(db, rows)
        load_reports(db, range(0, 30, 4))
        results = db.sample_trees(root_by="random", seed=4), db.effectors(k=3, seed=4)
        found.append([dict(result.tables) for result in results])
    assert found[0] == found[1]
    other = db.sample_trees(root_by="random", seed=5)
    assert by_link(other.tables["tree_links"]) != by_link(found[0][0]["tree_links"])


@pytest.mark.parametrize(
    ("name", "authors", "pagerank"), [("email-univ", 0.347, 0.354), ("grqc", 0.441, 0.551)]
)
def test_accuracy_on_published_graphs(db, shared, name, authors, pagerank):
    with open(shared / f"datasets/static_graphs/{name}.csv") as file:
        pairs = {(row["u"], row["v"]): 0.1 for row in csv.DictReader(file)}
    with open(shared / f"practice/trees/{name}.csv") as file:
        rows = list(csv.DictReader(file))
    load_ties(db, pairs, directed=False)
    seen = [row for row in rows if row["observed"] == "1"]
    reports = {"person": [row["person"] for row in seen], "outbreak": [r["cascade"] for r in seen]}
    db.load("reports", pa.table(reports | {"time": ["2024-03-04"] * len(seen)}))
    everyone = {person for pair in pairs for person in pair}
    precision = {"lerw": [], "guided": []}
    for cascade in sorted({row["cascade"] for row in rows}):
        infected = {row["person"]: row for row in rows if row["cascade"] == cascade}
        hidden = sorted(everyone - {row["person"] for row in seen if row["cascade"] == cascade})
        root = [person for person, row in infected.items() if row["source"] == "1"]
        for method, scores in precision.items():
            table = db.sample_trees(outbreak=cascade, root=root, method=method).table
            shares = by_person(table, "probability")
            truth = [person in infected for person in hidden]
            scores.append(average_precision(truth, [shares.get(person, 0) for person in hidden]))
    assert np.mean(precision["lerw"]) > authors - 0.02
    # Guided trees beat PageRank on email-univ, and are level with it on grqc.
    assert np.mean(precision["guided"]) > pagerank + (0.02 if name == "email-univ" else -0.02)
