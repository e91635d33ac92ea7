from itertools import permutations

import numpy as np
import pytest
from small_data import at, load

from contagraph.analyses.evaluate import baselines
from contagraph.store.reading import read_window


@pytest.mark.parametrize("seed", range(3))
def test_baselines_equal_a_loop_over_all_pairs(db, seed):
    rng = np.random.default_rng(seed)
    people = [f"p{n:02}" for n in range(60)]

    def someone(count=1):
        return rng.choice(people, count, replace=False).tolist()

    def stay():
        return int(rng.integers(0, 90)), int(rng.integers(1, 7)) * 3_600

    both = {(*sorted(someone(2)), *stay()) for _ in range(40)}
    one_way = {(*someone(2), *stay()) for _ in range(20)}
    ties = {tuple(sorted(someone(2))) for _ in range(8)}
    visits = {(*someone(), f"v{rng.integers(3)}", *stay()) for _ in range(70)}
    untimed = {(*someone(), "shop", int(rng.integers(0, 96))) for _ in range(15)}
    reports = {person: int(rng.integers(0, 96)) for person in someone(12)}
    load(db, "contacts", "source target time duration_s", both)
    load(db, "contacts", "source target time duration_s", one_way, directed=True)
    load(db, "contacts", "source target", ties, undated=True)
    load(db, "visits", "person venue time duration_s", visits)
    load(db, "visits", "person venue time", untimed)
    load(db, "reports", "person time", reports.items())

    # (from, to, the hour at which it ends, seconds, whether infection can pass that way)
    meetings = []
    for rows, back in ((both, True), (one_way, False)):
        for a, b, hour, seconds in rows:
            until = hour + seconds / 3_600
            meetings += [(a, b, until, seconds, True), (b, a, until, seconds, back)]
    meetings += [(a, b, 96, 4 * 300, True) for tie in ties for a, b in permutations(tie)]
    for (a, here, t, s), (b, there, u, r) in permutations(visits, 2):
        until = min(t + s / 3_600, u + r / 3_600)
        if here == there and until > max(t, u):
            meetings.append((a, b, until, (until - max(t, u)) * 3_600, True))
    for (a, _, t), (b, _, u) in permutations(untimed, 2):
        if t // 24 == u // 24:
            meetings.append((a, b, t // 24 * 24 + 24, 300, True))

    window = read_window(
        db._store, start=at(0).replace(tzinfo=None), end=at(96).replace(tzinfo=None)
    )
    hop, time = baselines.one_hop(window).score, baselines.time_with_cases(window).score
    for number, person in enumerate(window.people.to_pylist()):
        with_cases = [row for row in meetings if row[0] in reports and row[1] == person]
        reached = any(able and until > reports[a] for a, _, until, _, able in with_cases)
        assert hop[number] == (reached or person in reports)
        if person not in reports:
            assert time[number] == pytest.approx(sum(row[3] for row in with_cases))
