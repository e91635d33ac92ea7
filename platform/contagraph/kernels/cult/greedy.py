"""Chooses seeds from the path lengths: the paper's Algorithm 2.

Each round takes the candidate and the uncovered reports with the least (alpha + lengths) / reports.
That density is the root of sum(max(0, density - length)) = alpha, which a few vector passes find
with no sorting. It only rises as reports are covered, so a stale one is a bound, and a candidate is
looked at again only when it comes to the top of a heap.
"""

import heapq
from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Float32s, Int32s, Int64s, kernel, lean_kernel

_NEVER = np.float32(np.inf)


class Cover(NamedTuple):
    lengths: Float32s
    useful: Int32s
    """The rows worth trying."""
    wanted: Bools
    """The columns to cover. Some useful row reaches each."""


@lean_kernel
def _nearer_than(
    lengths: Float32s, row: int, covered: Float32s, bound: np.float32
) -> tuple[float, float]:
    """The sum and the number of a row's uncovered lengths below the bound."""
    total, count = np.float32(0), np.int32(0)
    for column in range(len(covered)):
        length = lengths[row, column] + covered[column]
        near = length < bound
        # In just this form the loop vectorises, and runs twenty times as fast.
        part = length if near else np.float32(0)
        total = total + part
        count = np.int32(count + np.int32(near))
    return float(total), float(count)


@lean_kernel
def _density(lengths: Float32s, row: int, covered: Float32s, alpha: float, guess: float) -> float:
    """Dinkelbach's iteration: from any guess, each pass keeps fewer reports until none drops."""
    total, count = _nearer_than(lengths, row, covered, np.float32(guess))
    if count == 0:
        total, count = _nearer_than(lengths, row, covered, _NEVER)
    density = np.inf
    while count > 0 and (alpha + total) / count < density:
        density = (alpha + total) / count
        before = count
        total, count = _nearer_than(lengths, row, covered, np.float32(density))
        if count == before:
            break
    return density


@kernel
def choose_seeds(cover: Cover, alpha: float) -> Int64s:
    """The rows chosen when a seed costs alpha. Equal densities go to the first row."""
    lengths = cover.lengths
    covered = np.full(len(cover.wanted), _NEVER)
    covered[cover.wanted] = 0
    left = int(cover.wanted.sum())
    chosen = np.zeros(len(lengths), np.bool_)
    heap = [(np.inf, np.int64(0)) for _ in range(0)]
    for row in cover.useful:
        heap.append((_density(lengths, row, covered, alpha, np.inf), np.int64(row)))
    heapq.heapify(heap)
    while left > 0 and heap:
        stale, row = heapq.heappop(heap)
        density = _density(lengths, int(row), covered, alpha, 1.25 * stale)
        if density == np.inf:
            continue
        if not heap or (density, row) <= heap[0]:
            chosen[row] = True
            # With a tiny alpha, rounding can put the density just below the nearest length.
            nearest = _NEVER
            for column in range(len(covered)):
                nearest = min(nearest, lengths[row, column] + covered[column])
            bound = max(np.float32(density), nearest)
            for column in range(len(covered)):
                if covered[column] == 0 and lengths[row, column] <= bound:
                    covered[column] = _NEVER
                    left -= 1
        heapq.heappush(heap, (density, row))
    return np.flatnonzero(chosen)


@kernel
def best_further_seed(cover: Cover, nearest: Float32s) -> int:
    """The row that shortens the paths most, given each report's nearest seed; -1 if none does."""
    best, best_saving = -1, 0.0
    for row in cover.useful:
        saving = 0.0
        for column in range(len(nearest)):
            if cover.lengths[row, column] < nearest[column]:
                saving += nearest[column] - cover.lengths[row, column]
        if saving > best_saving:
            best, best_saving = row, saving
    return best


@kernel
def survey(lengths: Float32s) -> tuple[Int32s, Int32s, float]:
    """Reports that each row reaches, rows that reach each report, and the longest length."""
    by_row = np.zeros(lengths.shape[0], np.int32)
    by_column = np.zeros(lengths.shape[1], np.int32)
    longest = np.zeros(lengths.shape[1], np.float32)
    for row in range(lengths.shape[0]):
        reached = np.int32(0)
        for column in range(lengths.shape[1]):
            length = lengths[row, column]
            finite = length < _NEVER
            reached += np.int32(finite)
            by_column[column] += np.int32(finite)
            longest[column] = length if finite and length > longest[column] else longest[column]
        by_row[row] = reached
    return by_row, by_column, float(longest.max())
