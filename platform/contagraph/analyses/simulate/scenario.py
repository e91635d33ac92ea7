"""The options that describe a simulated outbreak and how it is reported."""

from datetime import timedelta
from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from contagraph.analyses.options import STRICT, PositiveDuration, Probability


class Scenario(BaseModel):
    """How the infection spreads, and who is reported when."""

    model_config = STRICT

    model: Literal["seir", "si", "shortest-path", "independent-cascade", "forest-fire"] = Field(
        "seir", description="How the infection spreads."
    )
    sources: int = Field(3, ge=1, description="How many people bring the infection in.")
    attack_rate: float = Field(
        0.3, gt=0, le=1, description="The share to infect, of the people who meet anyone."
    )
    pace: Literal["fitted", "fixed"] = Field(
        "fitted",
        description="fitted: reach the attack rate as the window ends. "
        "fixed: spread at the model's own rate, and stop at the attack rate.",
    )
    probability: float | None = Field(
        None,
        gt=0,
        le=1,
        description="The chance of infection in one contact, in place of the model's own. "
        "It makes the pace fixed. Not for seir.",
    )
    generation_time: PositiveDuration = Field(
        timedelta(days=5), description="seir: the mean time from one infection to the next."
    )
    reporting: Literal["delayed", "random", "frontier"] = Field(
        "delayed",
        description="delayed: some cases, days late. random: a chance at each contact of a case. "
        "frontier: the cases who infected nobody.",
    )
    report_chance: float | None = Field(
        None,
        gt=0,
        le=1,
        description="The chance of a report. Default: 0.4 a case (delayed), 1 a case (frontier), "
        "or the chance a contact that finds 40% of the cases (random).",
    )
    report_delay: PositiveDuration = Field(
        timedelta(days=5), description="delayed: the mean time from infection to report."
    )
    frontier_delay: int = Field(
        100, ge=0, le=2**31, description="frontier: contacts, by anyone, from infection to report."
    )
    tested_share: Probability = Field(
        0, description="The share of people tested at a random time, for negative reports."
    )

    @model_validator(mode="after")
    def _probability_fits_the_model(self) -> Self:
        if self.probability is not None and self.model == "seir":
            raise ValueError("seir takes its probabilities from the transmission model")
        return self

    @property
    def fitted(self) -> bool:
        return self.pace == "fitted" and self.probability is None
