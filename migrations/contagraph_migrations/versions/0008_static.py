"""The results of `sample-trees` and `effectors`."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "_tree_people",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("probability", sa.Double(), nullable=False),
        sa.Column("standard_error", sa.Double()),
        sa.Column("root_probability", sa.Double(), nullable=False),
        sa.Column("reported", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "_tree_links",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("infector", sa.String(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("probability", sa.Double(), nullable=False),
        sa.Column("standard_error", sa.Double()),
    )
    op.create_table(
        "_effectors",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("explains", sa.Integer(), nullable=False),
        sa.Column("expected", sa.Double(), nullable=False),
        sa.Column("cost", sa.Double(), nullable=False),
        sa.Column("graph_cost", sa.Double(), nullable=False),
    )
    op.create_table(
        "_influence_tree",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("infector", sa.String()),
        sa.Column("probability", sa.Double()),
        sa.Column("activation", sa.Double(), nullable=False),
        sa.Column("effector", sa.String()),
        sa.Column("reached", sa.Double(), nullable=False),
        sa.Column("cost", sa.Double(), nullable=False),
    )
    op.create_table(
        "_effector_costs",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("method", sa.String(), nullable=False),
        sa.Column("k", sa.Integer(), nullable=False),
        sa.Column("effectors", sa.Integer(), nullable=False),
        sa.Column("cost", sa.Double(), nullable=False),
        sa.Column("graph_cost", sa.Double()),
        sa.Column("graph_cost_error", sa.Double()),
    )
