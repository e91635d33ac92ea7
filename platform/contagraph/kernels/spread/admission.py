"""A cap on occupancy: first come, first served."""

import numpy as np

from contagraph.kernels.jit import Bools, Int32s, Int64s, kernel


@kernel
def admit(person: Int32s, venue: Int32s, arrival: Int64s, departure: Int64s, cap: int) -> Bools:
    """Which visits, sorted by venue and arrival, find a place. Someone inside needs no second."""
    admitted = np.zeros(len(person), np.bool_)
    holder = np.empty(cap, np.int32)
    until = np.empty(cap, np.int64)
    used = 0
    for visit in range(len(person)):
        if visit and venue[visit] != venue[visit - 1]:
            used = 0
        place = used
        for taken in range(used):
            if until[taken] <= arrival[visit]:
                place = taken
            elif holder[taken] == person[visit]:
                place = taken
                break
        if place < cap:
            earlier = until[place] if place < used else arrival[visit]
            holder[place], until[place] = person[visit], max(earlier, departure[visit])
            used = max(used, place + 1)
            admitted[visit] = True
    return admitted
