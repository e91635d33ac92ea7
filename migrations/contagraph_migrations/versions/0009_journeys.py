"""The results of `journeys`, `trace` and `network`, and the macros for tracing in plain SQL."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "_journeys",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("departure", sa.DateTime(), nullable=False),
        sa.Column("arrival", sa.DateTime(), nullable=False),
        sa.Column("hops", sa.Integer(), nullable=False),
        sa.Column("duration_s", sa.Double(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("target", sa.String(), nullable=False),
    )
    op.create_table(
        "_journey_hops",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("hop", sa.Integer(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("target", sa.String(), nullable=False),
        sa.Column("time", sa.DateTime(), nullable=False),
        sa.Column("via", sa.String(), nullable=False),
        sa.Column("venue", sa.String()),
    )
    op.create_table(
        "_trace",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("index_case", sa.String(), nullable=False),
        sa.Column("direction", sa.String(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("hops", sa.Integer(), nullable=False),
        sa.Column("through", sa.String()),
        sa.Column("via", sa.String(), nullable=False),
        sa.Column("venue", sa.String()),
        sa.Column("time", sa.DateTime(), nullable=False),
        sa.Column("meetings", sa.Integer(), nullable=False),
        sa.Column("last_met", sa.DateTime()),
        sa.Column("reported", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "_network",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("reaches", sa.Integer(), nullable=False),
        sa.Column("reached_by", sa.Integer(), nullable=False),
        sa.Column("closeness", sa.Double(), nullable=False),
        sa.Column("degree", sa.Integer(), nullable=False),
    )
    op.create_table(
        "_network_summary",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("people", sa.Integer(), nullable=False),
        sa.Column("first_time", sa.DateTime(), nullable=False),
        sa.Column("last_time", sa.DateTime(), nullable=False),
        sa.Column("step_s", sa.Double(), nullable=False),
        sa.Column("lifetime", sa.Integer(), nullable=False),
        sa.Column("connected_share", sa.Double(), nullable=False),
        sa.Column("mean_distance", sa.Double()),
        sa.Column("greatest_distance", sa.Integer()),
        sa.Column("diameter", sa.Integer()),
        sa.Column("estimated", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "_network_snapshots",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(), nullable=False),
        sa.Column("people", sa.Integer(), nullable=False),
        sa.Column("contacts", sa.BigInteger(), nullable=False),
        sa.Column("ties", sa.BigInteger(), nullable=False),
        sa.Column("visits", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "_static_expansion",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("source_time", sa.DateTime(), nullable=False),
        sa.Column("target", sa.String(), nullable=False),
        sa.Column("target_time", sa.DateTime(), nullable=False),
    )
