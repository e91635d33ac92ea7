"""Who is at a venue together, as groups rather than pairs."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Int32s, Int64s, kernel


class Stays(NamedTuple):
    """Sorted by venue, then by arrival. Someone who leaves at t has gone by t."""

    venue: Int32s
    arrives: Int64s
    leaves: Int64s
    departures: Int64s
    """The same times as `leaves`, sorted within each venue."""


@kernel
def gather(stays: Stays, crowd: int, limit: int, member: Int64s, opener: Int64s) -> int:
    """List everyone present at each arrival time: `member` stays, and the `opener` who came last.

    In a crowd that would cost the square of its size, so a gathering is listed only once one in
    `crowd` of those present is new. Returns the number of members, or stops early past `limit`;
    with empty arrays it only counts them.
    """
    venue, arrives, leaves, departures = stays
    present = np.empty(len(venue), np.int64)
    size = new = count = gone = 0
    for stay in range(len(venue)):
        if stay and venue[stay] != venue[stay - 1]:
            size, new, gone = 0, 0, stay
        while departures[gone] <= arrives[stay]:
            gone += 1
        present[size] = stay
        size += 1
        new += 1
        more = stay + 1 < len(venue) and venue[stay + 1] == venue[stay]
        if more and arrives[stay + 1] == arrives[stay]:
            continue
        if more and new * crowd < stay + 1 - gone:
            continue
        kept = 0
        for slot in range(size):
            if leaves[present[slot]] > arrives[stay]:
                present[kept] = present[slot]
                kept += 1
        size, new = kept, 0
        if size > 1:
            for slot in range(size if len(member) else 0):
                member[count + slot], opener[count + slot] = present[slot], stay
            count += size
            if count > limit:
                break
    return count
