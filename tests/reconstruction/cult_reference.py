"""Slow, plain versions of CulT's parts, which share no code with the kernels."""

from math import inf


def shortest_lengths(arcs, start, goal, deadline):
    """The cheapest time-respecting simple path, by trying them all. Arcs: (u, v, time, weight)."""
    best = inf

    def walk(node, time, length, seen):
        nonlocal best
        if node == goal:
            best = min(best, length)
            return
        for tail, head, when, weight in arcs:
            if tail == node and time <= when <= deadline and head not in seen:
                walk(head, when, length + weight, seen | {head})

    walk(start, -inf, 0.0, {start})
    return best


def algorithm_two(lengths, alpha):
    """The paper's greedy choice, with a sort for every candidate in every round."""
    uncovered = {j for j in range(len(lengths[0])) if any(row[j] < inf for row in lengths)}
    chosen = set()
    while uncovered:
        best = (inf, None, ())
        for candidate, row in enumerate(lengths):
            nearest = sorted(uncovered, key=row.__getitem__)
            cost = alpha
            for count, report in enumerate(nearest, 1):
                cost += row[report]
                if cost / count < best[0]:
                    best = (cost / count, candidate, nearest[:count])
        chosen.add(best[1])
        uncovered -= set(best[2])
    return sorted(chosen)


def assert_valid_forest(tree, may_infect, report_times):
    """One infector each, no cycle, real contacts, times in order, and only reported leaves."""
    by_person = {row["person"]: row for row in tree}
    assert len(by_person) == len(tree)
    for person, time in report_times.items():
        assert by_person[person]["time"] <= time
    infectors = {row["infector"] for row in tree}
    for row in tree:
        assert row["reported"] == (row["person"] in report_times)
        assert row["reported"] or row["person"] in infectors
        if row["infector"] is None:
            assert (row["generation"], row["seed"]) == (0, row["person"])
        else:
            above = by_person[row["infector"]]
            assert may_infect(row["infector"], row["person"], row["time"])
            assert above["time"] <= row["time"]
            assert (row["generation"], row["seed"]) == (above["generation"] + 1, above["seed"])
