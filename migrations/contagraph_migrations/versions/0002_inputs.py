"""What users load: people, venues, contacts, visits and reports, and where each row came from."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "_people",
        sa.Column("key", sa.Integer(), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("attributes", sa.String()),
        sa.Column("listed", sa.Boolean(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "_venues",
        sa.Column("key", sa.Integer(), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("name", sa.String()),
        sa.Column("category", sa.String()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.Column("revision", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "_contacts",
        sa.Column("row_id", sa.BigInteger(), nullable=False),
        sa.Column("source", sa.Integer(), nullable=False),
        sa.Column("target", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime()),
        sa.Column("duration_s", sa.Double()),
        sa.Column("distance_m", sa.Double()),
        sa.Column("probability", sa.Double()),
        sa.Column("venue", sa.Integer()),
        sa.Column("directed", sa.Boolean(), nullable=False),
        sa.Column("load_id", sa.Integer(), nullable=False),
    )
    op.create_table(
        "_visits",
        sa.Column("row_id", sa.BigInteger(), nullable=False),
        sa.Column("person", sa.Integer(), nullable=False),
        sa.Column("venue", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(), nullable=False),
        sa.Column("duration_s", sa.Double()),
        sa.Column("load_id", sa.Integer(), nullable=False),
    )
    op.create_table(
        "_reports",
        sa.Column("row_id", sa.BigInteger(), nullable=False),
        sa.Column("person", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(), nullable=False),
        sa.Column("positive", sa.Boolean(), nullable=False),
        sa.Column("outbreak", sa.String(), nullable=False),
        sa.Column("date_kind", sa.String(), nullable=False),
        sa.Column("load_id", sa.Integer(), nullable=False),
    )
    op.create_table(
        "_person_rows",
        sa.Column("row_id", sa.BigInteger(), nullable=False),
        sa.Column("person", sa.Integer(), nullable=False),
        sa.Column("attributes", sa.String()),
        sa.Column("load_id", sa.Integer(), nullable=False),
    )
    op.create_table(
        "_venue_rows",
        sa.Column("row_id", sa.BigInteger(), nullable=False),
        sa.Column("venue", sa.Integer(), nullable=False),
        sa.Column("name", sa.String()),
        sa.Column("category", sa.String()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.Column("load_id", sa.Integer(), nullable=False),
    )
    op.create_table(
        "_claims",
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("first_row", sa.BigInteger(), nullable=False),
        sa.Column("last_row", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "_loaded_files",
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("reading", sa.String(), nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("header_lines", sa.Integer()),
    )
    op.create_table(
        "_loads",
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("options", sa.String(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("loaded_at", sa.DateTime(), nullable=False),
        sa.Column("rows_read", sa.BigInteger(), nullable=False),
        sa.Column("loaded", sa.BigInteger(), nullable=False),
        sa.Column("duplicates", sa.BigInteger(), nullable=False),
        sa.Column("rejected", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "_rejected_rows",
        sa.Column("row_id", sa.BigInteger(), nullable=False),
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("line", sa.BigInteger()),
        sa.Column("column", sa.String()),
        sa.Column("cause", sa.String(), nullable=False),
        sa.Column("row", sa.String()),
    )
    op.create_table(
        "_removed",
        sa.Column("removal", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("row_id", sa.BigInteger()),
        sa.Column("id", sa.String()),
    )
    op.create_table(
        "_erased",
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("erased_at", sa.DateTime(), nullable=False),
    )
