"""The one transmission model: how much force of infection a contact carries.

It follows equations 4 and 5 of Haldar, Wang, Demirci, Oakley and Ferhatosmanoglu, "Temporal
cascade model for analyzing spread in evolving networks". Forces add, and a total force f infects
with probability 1 - exp(-f). The paper gives a force for each record; here a record is a length
of time, so that one long contact and the same time cut into pieces weigh the same.
"""

import numpy as np
from pydantic import BaseModel, Field

from contagraph.analyses.options import STRICT, PositiveDuration
from contagraph.kernels.arcs import count_present
from contagraph.kernels.jit import Float32s, Int32s
from contagraph.store.window import Contacts, Window
from contagraph.times import DAY_US
from contagraph_loaders.durations import parse_duration

CERTAIN = 40.0
"""The force of a contact with probability 1: finite, so that it can be shared and summed."""

_BLOCK = 1 << 16


class TransmissionModel(BaseModel):
    """A contact's own probability wins; then its distance and venue; then its duration alone."""

    model_config = STRICT

    proximity_force: float = Field(
        default=0.05,
        ge=0,
        le=1000,
        description="Force of infection in one contact unit at no distance.",
    )
    distance_decay: float = Field(
        default=0.1, ge=0, le=1000, description="That force falls by exp(-decay * metres)."
    )
    max_distance: float = Field(
        default=5.0, ge=0, description="Metres beyond which that force is zero."
    )
    crowding_force: float = Field(
        default=0.05,
        ge=0,
        le=1000,
        description="Force in one contact or visit unit at a crowded venue.",
    )
    crowding_decay: float = Field(
        default=0.1, ge=0, le=1000, description="That force falls by exp(-decay / people present)."
    )
    hourly_force: float = Field(
        default=0.5,
        ge=0,
        le=1e6,
        description="Force in an hour of a contact with no distance or venue.",
    )
    contact_unit: PositiveDuration = Field(
        default=parse_duration("5m"),
        description="The time that counts as one contact, and the length of one with no duration.",
    )
    visit_unit: PositiveDuration = Field(
        default=parse_duration("1h"),
        description="The overlap that counts as one meeting of visitors, as do untimed visits.",
    )
    memory: PositiveDuration | None = Field(
        default=None, description="How long force keeps acting, in whole steps. Default: one step."
    )


DEFAULT_MODEL = TransmissionModel()


def contact_force(window: Window, model: TransmissionModel) -> Float32s:
    """The force of each of the window's contacts, over its whole duration."""
    return _force(window.contacts, people_present(window, window.contacts), model)


def tie_force(window: Window, model: TransmissionModel) -> Float32s:
    """The force of each standing tie in one day."""
    return _force(window.ties, people_present(window, window.ties), model)


def people_present(window: Window, contacts: Contacts) -> Int32s:
    """For each contact, the people with a contact at its venue on that day; 0 with no venue."""
    present = np.zeros(len(contacts.time), np.int32)
    if contacts.venue.max(initial=-1) < 0:
        return present
    first = 0
    while first < len(present):
        day = (contacts.time[first] - window.start) // DAY_US
        end = int(np.searchsorted(contacts.time, window.start + (day + 1) * DAY_US))
        present[first:end] = count_present(
            contacts.source[first:end],
            contacts.target[first:end],
            contacts.venue[first:end],
            window.size,
        )
        first = end
    return present


def _force(contacts: Contacts, present: Int32s, model: TransmissionModel) -> Float32s:
    unit_s = model.contact_unit.total_seconds()
    force = np.empty(len(present), np.float32)
    # In blocks, so that the temporary arrays stay in the cache.
    for first in range(0, len(force), _BLOCK):
        block = slice(first, first + _BLOCK)
        metres, people = contacts.distance_m[block], present[block]
        duration, own = contacts.duration_s[block], contacts.probability[block]
        near = model.proximity_force * np.exp(-model.distance_decay * metres)
        crowd = model.crowding_force * np.exp(
            -model.crowding_decay / np.maximum(people, 1).astype(np.float32)
        )
        rate = np.where(metres <= model.max_distance, near, 0) + np.where(people > 0, crowd, 0)
        rate[np.isnan(metres) & (people == 0)] = model.hourly_force * unit_s / 3600
        with np.errstate(divide="ignore"):
            given = np.minimum(-np.log1p(-own), CERTAIN)
        units = np.where(duration > 0, duration / unit_s, 1)
        force[block] = np.where(np.isnan(own), rate * units, given)
    return force
