"""The results of `risk`. Every interval holds 90% of the probability."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "_risk",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("probability", sa.Double(), nullable=False),
        sa.Column("infectious_now", sa.Double(), nullable=False),
        sa.Column("source_probability", sa.Double(), nullable=False),
        sa.Column("infected_at", sa.DateTime()),
        sa.Column("infected_from", sa.DateTime()),
        sa.Column("infected_to", sa.DateTime()),
        sa.Column("likely_infector", sa.String()),
        sa.Column("reported", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "_risk_links",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("infector", sa.String()),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("probability", sa.Double(), nullable=False),
    )
    op.create_table(
        "_risk_curve",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(), nullable=False),
        sa.Column("reported", sa.Integer(), nullable=False),
        sa.Column("infections", sa.Double(), nullable=False),
        sa.Column("infections_low", sa.Double(), nullable=False),
        sa.Column("infections_high", sa.Double(), nullable=False),
        sa.Column("hidden", sa.Double(), nullable=False),
        sa.Column("hidden_low", sa.Double(), nullable=False),
        sa.Column("hidden_high", sa.Double(), nullable=False),
        sa.Column("reproduction", sa.Double()),
        sa.Column("reproduction_low", sa.Double()),
        sa.Column("reproduction_high", sa.Double()),
    )
    op.create_table(
        "_risk_parameters",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("parameter", sa.String(), nullable=False),
        sa.Column("estimate", sa.Double(), nullable=False),
        sa.Column("low", sa.Double(), nullable=False),
        sa.Column("high", sa.Double(), nullable=False),
        sa.Column("r_hat", sa.Double()),
        sa.Column("effective_samples", sa.Double()),
    )
