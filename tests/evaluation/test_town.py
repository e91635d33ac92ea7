from datetime import datetime

import duckdb
import pyarrow.parquet as pq
import pytest

from contagraph.synthetic import make_town
from contagraph.synthetic.town import TABLES


@pytest.fixture(scope="module")
def town():
    return make_town(1_500, 60_000, seed=3)


def count(town, query):
    con = duckdb.connect()
    con.execute("SET TimeZone = 'UTC'")
    for name in TABLES:
        con.register(name, getattr(town, name))
    return con.execute(f"SELECT count(*) FROM ({query})").fetchone()[0]


@pytest.mark.parametrize(
    ("people", "contacts", "days", "visits"),
    [(50, 10_000, 1, 5_000), (300, 9_000, 28, 600), (80, 0, 3, 0)],
)
def test_sizes_are_exact_and_no_row_repeats(people, contacts, days, visits):
    town = make_town(people, contacts, days=days, visits=visits)
    pairs = "SELECT DISTINCT least(source, target), greatest(source, target), time FROM contacts"
    assert count(town, pairs + " WHERE source <> target") == town.contacts.num_rows == contacts
    assert count(town, "SELECT DISTINCT person, venue, time FROM visits") == visits
    assert count(town, "SELECT DISTINCT person FROM people") == people
    assert count(town, "SELECT DISTINCT name FROM venues") == town.venues.num_rows


def test_everything_lies_in_the_window_and_at_a_known_venue(town):
    for name in ("contacts", "visits", "reports", "truth"):
        outside = f"time < '{town.start}' OR time >= '{town.end}'"
        assert count(town, f"FROM {name} WHERE {outside}") == 0
    for name in ("contacts", "visits"):
        assert count(town, f"FROM {name} WHERE venue NOT IN (SELECT venue FROM venues)") == 0


def test_the_town_sleeps_and_schools_close_at_weekends(town):
    school = "FROM contacts JOIN venues USING (venue) WHERE category = 'school'"
    assert count(town, "FROM contacts WHERE hour(time) < 6") == 0
    assert count(town, school + " AND isodow(time) > 5") == 0
    assert count(town, school) > 5_000


def test_every_infection_has_an_infected_infector_who_was_there(town):
    met = """
        FROM truth AS t JOIN truth AS i ON t.infector = i.person AND i.time < t.time
        WHERE EXISTS (
            FROM contacts AS c
            WHERE least(c.source, c.target) = least(t.person, i.person)
                AND greatest(c.source, c.target) = greatest(t.person, i.person)
                AND epoch(t.time) - epoch(c.time) BETWEEN 0 AND c.duration_s
        ) OR EXISTS (
            FROM visits AS a JOIN visits AS b USING (venue)
            WHERE a.person = t.person AND b.person = i.person
                AND epoch(t.time) - epoch(a.time) BETWEEN 0 AND a.duration_s
                AND epoch(t.time) - epoch(b.time) BETWEEN 0 AND b.duration_s
        )"""
    assert count(town, met) == count(town, "FROM truth WHERE infector IS NOT NULL") > 100


def test_reports_are_late_partial_and_true(town):
    late = "FROM reports AS r JOIN truth AS t USING (person) WHERE r.time > t.time AND status = "
    assert count(town, late + "'positive' AND reported") == 40
    assert count(town, late + "'negative'") == 0
    assert count(town, "FROM reports WHERE status = 'negative'") > 5
    assert count(town, "FROM truth WHERE NOT reported") > 80


def test_one_seed_gives_one_town_and_the_outbreak_leaves_contacts_alone(town):
    assert make_town(1_500, 60_000, seed=3) == town
    assert make_town(1_500, 60_000, seed=3, cases=70).contacts == town.contacts
    assert make_town(1_500, 60_000, seed=4).contacts != town.contacts


def test_tables_are_written_as_parquet(town, tmp_path):
    town.write(tmp_path / "town")
    assert pq.read_table(tmp_path / "town" / "contacts.parquet") == town.contacts


@pytest.mark.parametrize(
    "wrong", [{"people": 3}, {"contacts": 10**9}, {"cases": 101}, {"start": datetime(2024, 1, 1)}]
)
def test_impossible_towns_are_refused(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        make_town(**{"people": 100, "contacts": 100} | wrong)
