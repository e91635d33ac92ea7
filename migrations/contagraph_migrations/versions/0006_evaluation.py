"""The results of `simulate` and `evaluate`."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "_simulated_cases",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("infector", sa.String()),
        sa.Column("time", sa.DateTime(), nullable=False),
        sa.Column("reported_at", sa.DateTime()),
    )
    op.create_table(
        "_evaluation",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("method", sa.String(), nullable=False),
        sa.Column("average_precision", sa.Double()),
        sa.Column("mcc", sa.Double(), nullable=False),
        sa.Column("brier", sa.Double()),
        sa.Column("brier_skill", sa.Double()),
        sa.Column("link_average_precision", sa.Double()),
        sa.Column("order_precision", sa.Double()),
        sa.Column("order_recall", sa.Double()),
        sa.Column("timed_order_precision", sa.Double()),
        sa.Column("timed_order_recall", sa.Double()),
        sa.Column("source_rank", sa.Double()),
        sa.Column("baseline", sa.Boolean(), nullable=False),
        sa.Column("truth", sa.String(), nullable=False),
    )
    op.create_table(
        "_calibration",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("method", sa.String(), nullable=False),
        sa.Column("lower", sa.Double(), nullable=False),
        sa.Column("upper", sa.Double(), nullable=False),
        sa.Column("people", sa.Integer(), nullable=False),
        sa.Column("expected", sa.Double(), nullable=False),
        sa.Column("observed", sa.Double(), nullable=False),
    )
