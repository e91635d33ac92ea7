"""Puts a window's doses, evidence and priors together as the sampler's model."""

import numpy as np

from contagraph.analyses.exposure import Exposure
from contagraph.analyses.risk.course import Course, strengths
from contagraph.analyses.risk.evidence import Findings
from contagraph.analyses.transmission import TransmissionModel
from contagraph.kernels.jit import Float64s, Int32s
from contagraph.kernels.risk.model import Model, Priors
from contagraph.kernels.risk.network import Layer, Network, join_layers
from contagraph.kernels.risk.rooms import Rooms, pair_small_groups, seat_crowds
from contagraph.memory import require_memory
from contagraph.store.window import Window

LEAD_PERIODS = 3
_GENERATIONS_PER_PERIOD = 3
_RATE_SHAPE = 1.5
_USUAL_REPRODUCTION = 2.0
_SHARE_WEIGHT = 2.0
_BYTES_PER_CONTACT = 44
_BYTES_PER_VISIT = 400


def build_model(
    window: Window, course: Course, findings: Findings, transmission: TransmissionModel, chains: int
) -> Model:
    require_memory(
        (len(window.contacts.time) + len(window.ties.time)) * _BYTES_PER_CONTACT
        + len(window.visits.time) * _BYTES_PER_VISIT
        + window.size * (4 * course.steps * (chains + 3) + 150 * chains),
        f"Estimating the risk of {window.size:,} people over {course.steps} steps",
        "Shorten the window with --from and --to, lengthen --step, or run fewer --chains.",
    )
    included = ~findings.past
    exposure = Exposure(window, transmission, course.step)
    met = pair_small_groups(exposure.groups, window.size)
    layers = [
        Layer(exposure.ties_outgoing, exposure.ties_incoming, standing=True),
        Layer(exposure.outgoing, exposure.incoming, standing=False),
        Layer(met, met, standing=False),
    ]
    network = join_layers(layers, included, course.lead, course.steps)
    rooms = seat_crowds(exposure.groups, included, course.lead)
    period = _periods(course)
    cases = int((findings.evidence.reported & included).sum())
    return Model(
        arcs=network,
        rooms=rooms,
        evidence=findings.evidence,
        priors=_priors(course, period, _usual_dose(network, rooms, course), cases),
        people=np.flatnonzero(included).astype(np.int32),
        profile=course.profile,
        reach=course.reach,
        strengths=strengths(),
        period=period,
        outside_shape=1 / np.bincount(period)[period],
    )


def _periods(course: Course) -> Int32s:
    """The time before the window has no dated contacts, so it needs its own hazards."""
    inside = course.steps - course.lead
    count = max(int(inside / (_GENERATIONS_PER_PERIOD * course.generation)), 1)
    before = np.arange(course.lead) * LEAD_PERIODS // course.lead
    return np.append(before, LEAD_PERIODS + np.arange(inside) * count // inside).astype(np.int32)


def _usual_dose(network: Network, rooms: Rooms, course: Course) -> float:
    """The dose that someone with any contacts gives in a step of the window, on average."""
    dose: Float64s = network.given_by_step[:, course.lead :].sum(axis=1, dtype=np.float64)
    others = np.bincount(rooms.room, rooms.taken)[rooms.room] - rooms.taken
    person = np.repeat(np.arange(len(dose)), np.diff(rooms.offsets))
    dose += np.bincount(person, rooms.given * others, len(dose))
    return float(dose[dose > 0].mean()) / (course.steps - course.lead) if dose.any() else 1.0


def _priors(course: Course, period: Int32s, usual_dose: float, cases: int) -> Priors:
    """Weak priors, scaled to the data so that the unit of dose does not matter."""
    outside_shape = np.full(period[-1] + 1, 0.5)
    outside_shape[: LEAD_PERIODS - 1] = 0.25
    # Reports pin down share * hazard, so each hazard's prior multiplies the share's by
    # share ** -shape. Adding the shapes back leaves the share with the prior that is meant.
    learned = course.disease.reported_share is None
    return Priors(
        rate_shape=_RATE_SHAPE,
        rate_rate=_RATE_SHAPE * usual_dose / _USUAL_REPRODUCTION,
        share_reported=(_SHARE_WEIGHT + float(outside_shape.sum())) * learned,
        share_hidden=_SHARE_WEIGHT,
        outside_shape=outside_shape,
        outside_rate=1 / (cases + 10),
    )
