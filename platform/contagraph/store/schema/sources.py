"""What each pulled source held at its last pull, so that the next can tell what changed."""

from sqlalchemy import Column, Uuid

from contagraph.store.schema.base import big, flag, integer, moment, table, text, view

table(
    "_sources",
    integer("source_id"),
    text("identity", "A digest of what makes two pulls the same source."),
    text("name", "Without secrets."),
    text("reading", "A digest of the options that decide what a record means."),
    text("marks", "JSON: how far a connector has read."),
    integer("load_id", "The last pull."),
    moment("pulled_at"),
)

table("_source_loads", integer("source_id"), integer("load_id"))

table(
    "_source_records",
    integer("source_id"),
    Column("record", Uuid, nullable=False, doc="A digest of the key, which may be a person's id."),
    big("stamp", "A digest of the change stamp. Null: fetch the record again.", null=True),
    big("content", "A digest of the fields that were read."),
)

# A row stays while any file load or any record here claims it.
table(
    "_source_rows",
    integer("source_id"),
    Column("record", Uuid, nullable=False),
    big("row_id"),
    integer("load_id"),
)

table(
    "_godata_records",
    integer("source_id"),
    text("collection"),
    text("key"),
    flag("deleted"),
    text("person", null=True),
    text("other", null=True),
    text("fields", "JSON. Null once someone whom it names is erased.", null=True),
)

view(
    "sources",
    "Every database, server and export that is pulled.",
    """SELECT source_id, name AS source, pulled_at, load_id, coalesce(records, 0) AS records
    FROM _sources
    LEFT JOIN (SELECT source_id, count(*) AS records FROM _source_records GROUP BY ALL)
        USING (source_id)
    ORDER BY source_id""",
    source_id="The number of the source.",
    source="The table, query or server, without secrets.",
    pulled_at="When it was last pulled, in UTC.",
    load_id="Its last pull; see loads.",
    records="How many of its records are followed.",
)
