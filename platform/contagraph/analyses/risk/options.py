"""What the user can tell `risk`."""

from datetime import timedelta
from typing import Annotated

from pydantic import BaseModel, Field

from contagraph.analyses.options import STRICT, Moment, PositiveDuration


class Disease(BaseModel):
    """The course of an infection, and how it comes to light."""

    model_config = STRICT

    generation_time: PositiveDuration = Field(
        timedelta(days=5), description="Mean time from someone's infection to those they cause."
    )
    report_delay: PositiveDuration = Field(
        timedelta(days=5), description="Mean time from infection to the date of a positive report."
    )
    onset_delay: PositiveDuration | None = Field(
        None,
        description="Mean time from infection to onset, for reports dated by onset. "
        "Default: the report delay.",
    )
    sensitivity: float = Field(
        0.85, gt=0, le=1, description="Chance that a test finds an infection at its peak."
    )
    specificity: float = Field(
        0.999, gt=0.5, le=1, description="Chance that a test clears someone who is not infected."
    )
    reported_share: Annotated[float, Field(gt=0, lt=1)] | None = Field(
        None, description="Share of infections that are ever reported, if known. Default: learned."
    )
    changed_at: Moment | None = Field(
        None,
        description="When transmission changed in a way that the contacts do not show, as with "
        "masks or unrecorded closures. The size of the change is learned.",
    )


class Effort(BaseModel):
    """How finely and how long to sample."""

    model_config = STRICT

    step: PositiveDuration | None = Field(
        None,
        description="The length of one time step. Default: a day, or less for a fast disease.",
    )
    chains: int = Field(2, ge=2, le=64, description="Independent chains, which run side by side.")
    sweeps: Annotated[int, Field(ge=40, le=1_000_000)] | None = Field(
        None,
        description="Sweeps of each chain, warm-up included. "
        "Default: until the chains agree, within a limit.",
    )
