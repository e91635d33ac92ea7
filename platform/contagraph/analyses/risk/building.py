"""Puts a window's doses, evidence and priors together as the sampler's model."""

import numpy as np

from contagraph.analyses.exposure import Exposure
from contagraph.analyses.risk.course import Course, strengths
from contagraph.analyses.risk.evidence import Findings
from contagraph.analyses.risk.priors import LEAD_PERIODS, choose_priors, sizes_of_kinds, total_doses
from contagraph.analyses.transmission import TransmissionModel
from contagraph.kernels.jit import Int32s
from contagraph.kernels.risk.model import Model
from contagraph.kernels.risk.network import CONTACTS, TIES, VISITS, Layer, join_layers
from contagraph.kernels.risk.rooms import pair_small_groups, seat_crowds
from contagraph.memory import require_memory
from contagraph.store.window import Window

_GENERATIONS_PER_PERIOD = 3
_BYTES_PER_CONTACT = 46
_BYTES_PER_VISIT = 400


def build_model(
    window: Window, course: Course, findings: Findings, transmission: TransmissionModel, chains: int
) -> Model:
    require_memory(
        (len(window.contacts.time) + len(window.ties.time)) * _BYTES_PER_CONTACT
        + len(window.visits.time) * _BYTES_PER_VISIT
        + window.size * (4 * course.steps * (chains + 2) + 150 * chains),
        f"Estimating the risk of {window.size:,} people over {course.steps} steps",
        "Shorten the window with --from and --to, lengthen --step, or run fewer --chains.",
    )
    included = ~findings.past
    exposure = Exposure(window, transmission, course.step)
    met = pair_small_groups(exposure.groups, window.size)
    layers = [
        Layer(exposure.ties_outgoing, exposure.ties_incoming, TIES),
        Layer(exposure.outgoing, exposure.incoming, CONTACTS),
        Layer(met, met, VISITS),
    ]
    network = join_layers(layers, included, course.lead, course.steps)
    rooms = seat_crowds(exposure.groups, included, course.lead)
    period = _periods(course)
    cases = int((findings.evidence.reported & included).sum())
    doses = total_doses(network, rooms, course)
    return Model(
        arcs=network,
        rooms=rooms,
        evidence=findings.evidence,
        priors=choose_priors(course, doses, int(window.active.sum()), period[-1] + 1, cases),
        people=np.flatnonzero(included).astype(np.int32),
        unreported=np.flatnonzero(~findings.evidence.reported).astype(np.int32),
        narrow=course.profile(0),
        broad=course.profile(1),
        reach=course.reach,
        strengths=strengths(),
        size_of_kind=sizes_of_kinds(doses),
        changes_at=course.changes_at,
        period=period,
        outside_shape=1 / np.bincount(period)[period],
    )


def _periods(course: Course) -> Int32s:
    """The time before the window has no dated contacts, so it needs its own hazards."""
    inside = course.steps - course.lead
    count = max(int(inside / (_GENERATIONS_PER_PERIOD * course.generation)), 1)
    before = np.arange(course.lead) * LEAD_PERIODS // course.lead
    return np.append(before, LEAD_PERIODS + np.arange(inside) * count // inside).astype(np.int32)
