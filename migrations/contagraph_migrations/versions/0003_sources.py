"""What each pulled source held at its last pull, so that the next can tell what changed."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "_sources",
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("identity", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("reading", sa.String(), nullable=False),
        sa.Column("marks", sa.String(), nullable=False),
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("pulled_at", sa.DateTime(), nullable=False),
    )
    op.create_table(
        "_source_loads",
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("load_id", sa.Integer(), nullable=False),
    )
    op.create_table(
        "_source_records",
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("record", sa.Uuid(), nullable=False),
        sa.Column("stamp", sa.BigInteger()),
        sa.Column("content", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "_source_rows",
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("record", sa.Uuid(), nullable=False),
        sa.Column("row_id", sa.BigInteger(), nullable=False),
        sa.Column("load_id", sa.Integer(), nullable=False),
    )
    op.create_table(
        "_godata_records",
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("collection", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("deleted", sa.Boolean(), nullable=False),
        sa.Column("person", sa.String()),
        sa.Column("other", sa.String()),
        sa.Column("fields", sa.String()),
    )
