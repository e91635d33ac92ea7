"""What the nightly job did, and what changed from one night to the next."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "_nights",
        sa.Column("night_id", sa.Integer(), nullable=False),
        sa.Column("as_of", sa.DateTime(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=False),
        sa.Column("finished_at", sa.DateTime()),
    )
    op.create_table(
        "_night_steps",
        sa.Column("night_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("step", sa.String(), nullable=False),
        sa.Column("outbreak", sa.String()),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.Column("run_id", sa.Integer()),
        sa.Column("message", sa.String()),
    )
    op.create_table(
        "_night_people",
        sa.Column("night_id", sa.Integer(), nullable=False),
        sa.Column("outbreak", sa.String(), nullable=False),
        sa.Column("person", sa.String(), nullable=False),
        sa.Column("reported", sa.Boolean(), nullable=False),
        sa.Column("high_risk", sa.Boolean(), nullable=False),
        sa.Column("probability", sa.Double()),
        sa.Column("traced", sa.Boolean(), nullable=False),
        sa.Column("infector", sa.String()),
    )
