"""Put the town together, as tables in the format that the loaders read."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from contagraph.kernels.jit import Int64s
from contagraph.synthetic.epidemic import Diary, Epidemic, make_epidemic
from contagraph.synthetic.meetings import Meetings, make_day, make_settings, share_out
from contagraph.synthetic.places import DAY_S, Places, Stays, make_places, make_visits
from contagraph.synthetic.population import Population, make_population

TABLES = ("people", "venues", "contacts", "visits", "reports", "truth")
FIRST_DAY = datetime(2024, 3, 4, tzinfo=UTC)  # a Monday
FEWEST_PEOPLE = 50
MOST_PEOPLE = 10_000_000  # a second and two people must fit one 64-bit sort key
MOST_A_DAY = 200
CENTRE = (52.0, 10.0)
KM_PER_DEGREE = 111.2


@dataclass(frozen=True)
class Town:
    """The tables of a made-up town, and the window from `start` to `end` that they fill.

    `truth` is not an input: it holds `person`, `infector` (null for a seed), `time` and
    `reported` for everyone who was infected.
    """

    people: pa.Table
    venues: pa.Table
    contacts: pa.Table
    visits: pa.Table
    reports: pa.Table
    truth: pa.Table
    start: datetime
    end: datetime

    def write(self, folder: Path) -> None:
        """Save each table as `NAME.parquet`."""
        folder.mkdir(parents=True, exist_ok=True)
        for name in TABLES:
            pq.write_table(getattr(self, name), folder / f"{name}.parquet")


def make_town(
    people: int,
    contacts: int,
    *,
    days: int = 28,
    seed: int = 0,
    start: datetime = FIRST_DAY,
    visits: int | None = None,
    cases: int | None = None,
    seeds: int | None = None,
) -> Town:
    """Make a town with exactly this many people, contacts and visits, and an outbreak in it.

    `start` is the first midnight. There are two `visits` a person unless given. `cases` is the
    number of positive reports: 1% of the people, and more in a village, unless given. About four
    times as many are infected, from `seeds` importations (a tenth of `cases`), with a generation
    time and a report delay of five days. Contacts too few or days too short to carry such an
    outbreak give fewer reports.
    """
    visits = 2 * people if visits is None else visits
    cases = max(people // 100, min(people // 12, 40)) if cases is None else cases
    seeds = max(min(cases, 3), cases // 10) if seeds is None else seeds
    _check_range("people", people, FEWEST_PEOPLE, MOST_PEOPLE)
    _check_range("days", days, 1, 3_650)
    _check_range("contacts", contacts, 0, MOST_A_DAY * people * days)
    _check_range("visits", visits, 0, MOST_A_DAY * people * days)
    _check_range("cases", cases, 0, people)
    _check_range("seeds", seeds, 0, people)
    if start.tzinfo is None:
        raise ValueError("start needs a time zone.")

    # Separate streams: another outbreak, or more visits, leave the contacts as they were.
    layout, meeting, visiting, infecting = np.random.default_rng(seed).spawn(4)
    weekdays = (start.weekday() + np.arange(days)) % 7
    population = make_population(people, layout)
    places = make_places(population, layout)
    settings = make_settings(population, places, layout)
    stays = make_visits(population, places, visits, weekdays, visiting)
    tables = _Tables(
        person_ids=_ids("P", layout.permutation(people) + 1),
        venue_ids=_ids("V", np.arange(len(places.category)) + 1),
        start=start,
    )

    daily_contacts = []
    diary = Diary(contacts, stays, infecting)
    for day, counts in enumerate(share_out(settings, contacts, weekdays, meeting)):
        meetings = make_day(settings, counts, meeting)
        daily_contacts.append(tables.contacts(day, meetings))
        diary.add(day, meetings)
    epidemic = make_epidemic(
        diary.encounters, population.activity, days=days, reported=cases, seeds=seeds, rng=infecting
    )
    return Town(
        people=tables.people(population),
        venues=tables.venues(population, places),
        contacts=pa.concat_tables(daily_contacts),
        visits=tables.visits(stays),
        reports=tables.reports(epidemic),
        truth=tables.truth(epidemic),
        start=start,
        end=start + timedelta(days=days),
    )


def _check_range(name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise ValueError(f"{name} must be from {least:,} to {most:,}, not {value:,}.")


def _ids(prefix: str, numbers: Int64s) -> pa.Array:
    width = len(str(len(numbers)))
    return pa.array([f"{prefix}{number:0{width}}" for number in numbers.tolist()], pa.string())


def _look_up(ids: pa.Array, index: NDArray[np.integer]) -> pa.Array:
    return ids.take(pa.array(index, mask=index < 0))


@dataclass(frozen=True)
class _Tables:
    """Turns indices into ids, and seconds into times.

    Person ids are shuffled, as real ones are: neighbours with neighbouring ids would share
    cache lines and flatter every benchmark.
    """

    person_ids: pa.Array
    venue_ids: pa.Array
    start: datetime

    def _times(self, seconds: Int64s) -> pa.Array:
        since_epoch = seconds + int(self.start.timestamp())
        return pa.array(since_epoch * 1_000_000, pa.timestamp("us", "UTC"))

    def people(self, population: Population) -> pa.Table:
        columns = {
            "person": self.person_ids,
            "age": population.age,
            "household": _ids("H", np.unique(population.household) + 1).take(population.household),
            "district": _ids("D", np.unique(population.district) + 1).take(population.district),
        }
        return pa.table(columns).sort_by("person")

    def venues(self, population: Population, places: Places) -> pa.Table:
        north = population.north_km[places.neighbour] / KM_PER_DEGREE
        east = population.east_km[places.neighbour] / KM_PER_DEGREE / np.cos(np.radians(CENTRE[0]))
        columns = {
            "venue": self.venue_ids,
            "name": places.names(),
            "category": places.category,
            "latitude": np.round(CENTRE[0] + north, 5),
            "longitude": np.round(CENTRE[1] + east, 5),
        }
        return pa.table(columns)

    def contacts(self, day: int, meetings: Meetings) -> pa.Table:
        columns = {
            "source": self.person_ids.take(meetings.source),
            "target": self.person_ids.take(meetings.target),
            "time": self._times(meetings.second + day * DAY_S),
            "duration_s": meetings.duration_s.astype(np.int32),
            "venue": _look_up(self.venue_ids, meetings.venue),
        }
        return pa.table(columns)

    def visits(self, stays: Stays) -> pa.Table:
        columns = {
            "person": self.person_ids.take(stays.person),
            "venue": self.venue_ids.take(stays.venue),
            "time": self._times(stays.second),
            "duration_s": stays.duration_s.astype(np.int32),
        }
        return pa.table(columns)

    def reports(self, epidemic: Epidemic) -> pa.Table:
        columns = {
            "person": self.person_ids.take(epidemic.tested),
            "time": self._times(epidemic.tested_at),
            "status": pa.array(["negative", "positive"]).take(epidemic.positive.astype(np.int8)),
        }
        return pa.table(columns)

    def truth(self, epidemic: Epidemic) -> pa.Table:
        cases = epidemic.cases
        columns = {
            "person": self.person_ids.take(cases.person),
            "infector": _look_up(self.person_ids, cases.infector),
            "time": self._times(cases.time),
            "reported": np.isin(cases.person, epidemic.tested[epidemic.positive]),
        }
        return pa.table(columns)
