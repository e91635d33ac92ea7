"""The results of `reconstruct`."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "_transmission_tree",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("infector", sa.String()),
        sa.Column("time", sa.DateTime(), nullable=False),
        sa.Column("reported", sa.Boolean(), nullable=False),
        sa.Column("unreachable", sa.Boolean(), nullable=False),
        sa.Column("seed", sa.String()),
        sa.Column("generation", sa.Integer(), nullable=False),
        sa.Column("venue", sa.String()),
    )
    op.create_table(
        "_seed_costs",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("seeds", sa.Integer(), nullable=False),
        sa.Column("cost", sa.Double(), nullable=False),
        sa.Column("alpha", sa.Double()),
        sa.Column("chosen", sa.Boolean(), nullable=False),
    )
