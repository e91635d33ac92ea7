"""Asks the processor for a person's arcs ahead of their visit.

The people visited lie far apart in memory, so a sweep otherwise spends most of its time waiting.
"""

from typing import Any

from contagraph.kernels.jit import Int32s
from contagraph.kernels.prefetch import prefetch
from contagraph.kernels.risk.model import Model
from contagraph.kernels.risk.numerics import lean

AHEAD = 2  # visits
_LINE_BYTES = 64
_MOST_LINES = 16  # past these the processor has seen the pattern for itself


@lean
def prefetch_span(array: Any, first: int, last: int) -> None:
    per_line = _LINE_BYTES // array.itemsize
    for place in range(first, min(last + per_line - 1, first + _MOST_LINES * per_line), per_line):
        prefetch(array, place)


@lean
def prefetch_person(model: Model, person: int) -> None:
    arcs, rooms = model.arcs, model.rooms
    first, last = arcs.offsets[person], arcs.offsets[person + 1]
    prefetch_span(arcs.other, first, last)
    prefetch_span(arcs.step, first, last)
    prefetch_span(arcs.kind, first, last)
    prefetch_span(arcs.given, first, last)
    first, last = rooms.offsets[person], rooms.offsets[person + 1]
    prefetch_span(rooms.room, first, last)
    prefetch_span(rooms.given, first, last)
    prefetch_span(rooms.taken, first, last)


@lean
def prefetch_ahead(model: Model, people: Int32s, place: int) -> None:
    if place + AHEAD < len(people):
        prefetch_person(model, people[place + AHEAD])
