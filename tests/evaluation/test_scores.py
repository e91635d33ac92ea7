from itertools import permutations

import numpy as np
import pytest

from contagraph.analyses import scores


def draws():
    rng = np.random.default_rng(0)
    for _ in range(30):
        yield rng.permutation([True, False, *(rng.random(4) < 0.4)]), rng.integers(0, 4, 6) / 3


def test_average_precision_is_the_mean_precision_at_each_true_score():
    for truth, score in draws():
        expected = np.mean([truth[score >= level].mean() for level in score[truth]])
        assert scores.average_precision(truth, score) == pytest.approx(expected)


def test_true_entries_without_a_score_count_against_average_precision():
    assert scores.average_precision([True, False], [0.9, 0.1], missed=3) == 0.25
    assert scores.average_precision([], [], missed=1) == 0


def test_mcc_is_the_correlation():
    for truth, score in draws():
        chosen = score > 0.5
        expected = np.corrcoef(truth, chosen)[0, 1] if chosen.std() else 0
        assert scores.mcc(truth, chosen) == pytest.approx(expected)


def test_mcc_does_not_overflow_on_a_city():
    truth = np.arange(1_000_000) % 2 == 0
    assert scores.mcc(truth, truth) == pytest.approx(1)


def test_best_rank_averages_over_every_order_of_ties():
    for truth, score in draws():
        places = [
            next(n for n, i in enumerate(sorted(order, key=lambda i: -score[i]), 1) if truth[i])
            for order in permutations(range(6))
        ]
        assert scores.best_rank(truth, score) == pytest.approx(np.mean(places))


def test_brier_and_its_skill():
    truth = [True, False, False, False]
    assert scores.brier(truth, [0.5, 0.5, 0, 0]) == 0.125
    assert scores.brier_skill(truth, [0.25] * 4) == 0
    assert scores.brier_skill(truth, truth) == 1


def test_calibration_keeps_only_bands_with_people():
    table = scores.calibration([False, True, True], [0.11, 0.19, 1.0])
    np.testing.assert_allclose(table, [[0.1, 0.9], [0.2, 1], [2, 1], [0.15, 1], [0.5, 1]])


@pytest.mark.parametrize(
    "measure", [scores.average_precision, scores.brier_skill, scores.best_rank]
)
def test_undefined_is_nan_and_bad_input_is_refused(measure):
    assert np.isnan(measure([False, False], [0.1, 0.2]))
    with pytest.raises(ValueError, match="one length"):
        measure([True], [0.1, 0.2])
    with pytest.raises(ValueError, match="NaN"):
        measure([True], [np.nan])
