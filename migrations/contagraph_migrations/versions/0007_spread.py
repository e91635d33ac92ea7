"""The results of `sentinels`, `susceptible`, `superspreaders`, `venues` and `intervene`."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "_sentinels",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("detection", sa.Double(), nullable=False),
        sa.Column("detection_low", sa.Double()),
        sa.Column("detection_high", sa.Double()),
        sa.Column("probability", sa.Double(), nullable=False),
    )
    op.create_table(
        "_susceptible",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("probability", sa.Double(), nullable=False),
        sa.Column("probability_low", sa.Double()),
        sa.Column("probability_high", sa.Double()),
    )
    op.create_table(
        "_sentinel_comparison",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("method", sa.String(), nullable=False),
        sa.Column("k", sa.Integer(), nullable=False),
        sa.Column("detection", sa.Double(), nullable=False),
        sa.Column("detection_low", sa.Double()),
        sa.Column("detection_high", sa.Double()),
        sa.Column("reverse_spread", sa.Double()),
        sa.Column("reverse_spread_low", sa.Double()),
        sa.Column("reverse_spread_high", sa.Double()),
        sa.Column("days_to_detection", sa.Double()),
        sa.Column("days_to_detection_low", sa.Double()),
        sa.Column("days_to_detection_high", sa.Double()),
        sa.Column("expected_spread", sa.Double(), nullable=False),
        sa.Column("expected_spread_low", sa.Double()),
        sa.Column("expected_spread_high", sa.Double()),
    )
    op.create_table(
        "_sentinel_venues",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("venue", sa.String(), nullable=False),
        sa.Column("name", sa.String()),
        sa.Column("category", sa.String()),
        sa.Column("people", sa.Integer(), nullable=False),
        sa.Column("records", sa.Integer(), nullable=False),
    )
    op.create_table(
        "_susceptible_comparison",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("method", sa.String(), nullable=False),
        sa.Column("k", sa.Integer(), nullable=False),
        sa.Column("detection", sa.Double(), nullable=False),
        sa.Column("detection_low", sa.Double()),
        sa.Column("detection_high", sa.Double()),
        sa.Column("reverse_spread", sa.Double()),
        sa.Column("reverse_spread_low", sa.Double()),
        sa.Column("reverse_spread_high", sa.Double()),
        sa.Column("days_to_detection", sa.Double()),
        sa.Column("days_to_detection_low", sa.Double()),
        sa.Column("days_to_detection_high", sa.Double()),
        sa.Column("expected_spread", sa.Double(), nullable=False),
        sa.Column("expected_spread_low", sa.Double()),
        sa.Column("expected_spread_high", sa.Double()),
    )
    op.create_table(
        "_susceptible_venues",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("venue", sa.String(), nullable=False),
        sa.Column("name", sa.String()),
        sa.Column("category", sa.String()),
        sa.Column("people", sa.Integer(), nullable=False),
        sa.Column("records", sa.Integer(), nullable=False),
    )
    op.create_table(
        "_superspreaders",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("share", sa.Double()),
        sa.Column("share_low", sa.Double()),
        sa.Column("share_high", sa.Double()),
        sa.Column("direct_share", sa.Double()),
        sa.Column("cumulative_share", sa.Double()),
        sa.Column("cumulative_share_low", sa.Double()),
        sa.Column("cumulative_share_high", sa.Double()),
    )
    op.create_table(
        "_venue_infections",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("venue", sa.String(), nullable=False),
        sa.Column("name", sa.String()),
        sa.Column("category", sa.String()),
        sa.Column("infections", sa.Double(), nullable=False),
        sa.Column("infections_low", sa.Double()),
        sa.Column("infections_high", sa.Double()),
        sa.Column("share", sa.Double(), nullable=False),
        sa.Column("share_low", sa.Double()),
        sa.Column("share_high", sa.Double()),
    )
    op.create_table(
        "_category_infections",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("category", sa.String()),
        sa.Column("venues", sa.Integer(), nullable=False),
        sa.Column("infections", sa.Double(), nullable=False),
        sa.Column("infections_low", sa.Double()),
        sa.Column("infections_high", sa.Double()),
        sa.Column("share", sa.Double(), nullable=False),
        sa.Column("share_low", sa.Double()),
        sa.Column("share_high", sa.Double()),
    )
    op.create_table(
        "_interventions",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("scenario", sa.String(), nullable=False),
        sa.Column("reduction", sa.Double()),
        sa.Column("reduction_low", sa.Double()),
        sa.Column("reduction_high", sa.Double()),
        sa.Column("infections", sa.Double(), nullable=False),
        sa.Column("baseline_infections", sa.Double(), nullable=False),
        sa.Column("meetings_removed", sa.Double(), nullable=False),
        sa.Column("people_vaccinated", sa.Integer(), nullable=False),
        sa.Column("detail", sa.String(), nullable=False),
    )
    op.create_table(
        "_vaccination_plans",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("scenario", sa.String(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
    )
