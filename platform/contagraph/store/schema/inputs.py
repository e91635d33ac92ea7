"""What users load: people, venues, contacts, visits and reports, and where each row came from.

Ids come from `Store.reserve` and are never used twice: `row` numbers the rows of every kind
together, with gaps; `revision` each load's changes to people and venues; and `removal` the entries
of `_removed`. The Neo4j copy follows those three counters.
"""

from contagraph.store.schema.base import big, flag, integer, moment, number, table, text, view

table(
    "_people",
    integer("key"),
    text("id"),
    text("attributes", "A JSON object.", null=True),
    flag("listed", "Loaded as a person, and so part of every window."),
    big("revision"),
)

table(
    "_venues",
    integer("key"),
    text("id"),
    text("name", null=True),
    text("category", null=True),
    number("latitude", null=True),
    number("longitude", null=True),
    big("revision"),
)

table(
    "_contacts",
    big("row_id"),
    integer("source"),
    integer("target"),
    moment("time", "Null for a standing tie.", null=True),
    number("duration_s", null=True),
    number("distance_m", null=True),
    number("probability", null=True),
    integer("venue", null=True),
    flag("directed"),
    integer("load_id"),
)

table(
    "_visits",
    big("row_id"),
    integer("person"),
    integer("venue"),
    moment("time"),
    number("duration_s", null=True),
    integer("load_id"),
)

table(
    "_reports",
    big("row_id"),
    integer("person"),
    moment("time"),
    flag("positive"),
    text("outbreak"),
    text("date_kind", "onset, test or report."),
    integer("load_id"),
)

# What each load said of a person or venue. `_people` and `_venues` hold the outcome.
table(
    "_person_rows",
    big("row_id"),
    integer("person"),
    text("attributes", null=True),
    integer("load_id"),
)

table(
    "_venue_rows",
    big("row_id"),
    integer("venue"),
    text("name", null=True),
    text("category", null=True),
    number("latitude", null=True),
    number("longitude", null=True),
    integer("load_id"),
)

# The rows that a load brought, new or duplicate, as runs of row ids. A row stays while claimed.
table("_claims", integer("load_id"), big("first_row"), big("last_row"))

# The files of live loads, to know one again when it is unchanged or has only grown.
table(
    "_loaded_files",
    integer("load_id"),
    text("reading", "A digest of the path, the kind, the options and the product's version."),
    big("size"),
    text("digest"),
    integer("header_lines", "Set if rows added at the end can be read by themselves.", null=True),
)

table(
    "_loads",
    integer("load_id"),
    text("kind"),
    text("source"),
    text("options"),
    text("status", "loaded or undone."),
    moment("loaded_at"),
    big("rows_read"),
    big("loaded"),
    big("duplicates"),
    big("rejected"),
)

table(
    "_rejected_rows",
    big("row_id"),
    integer("load_id"),
    text("source"),
    big("line", null=True),
    text("column", null=True),
    text("cause"),
    text("row", null=True),
)

table(
    "_removed",
    big("removal"),
    text("kind", "contacts, visits, reports, people or venues."),
    big("row_id", "For contacts, visits and reports.", null=True),
    text("id", "The person or venue; for a row, its person or source.", null=True),
)

table(
    "_erased",
    text("digest", "In hex: sha256(database_id || person id)."),
    moment("erased_at"),
)

_LOAD_ID = "The load that brought the row; see loads."

view(
    "contacts",
    "Two people who met. With no time, a standing tie that holds through any window.",
    """SELECT sources.id AS source, targets.id AS target, time, duration_s, distance_m,
        probability, venues.id AS venue, directed, load_id
    FROM _contacts contacts
    JOIN _people sources ON sources.key = contacts.source
    JOIN _people targets ON targets.key = contacts.target
    LEFT JOIN _venues venues ON venues.key = contacts.venue""",
    source="One person; in a directed contact, the one who can infect.",
    target="The other person.",
    time="The start, in UTC. Null for a standing tie.",
    duration_s="How long it lasted, in seconds; per day for a standing tie.",
    distance_m="How far apart they were, in metres.",
    probability="The chance of transmission, where the source gave one.",
    venue="Where it took place.",
    directed="Whether infection can pass from source to target only.",
    load_id=_LOAD_ID,
)

view(
    "visits",
    "A person at a venue. People whose visits overlap are in contact.",
    """SELECT people.id AS person, venues.id AS venue, time, duration_s, load_id
    FROM _visits visits
    JOIN _people people ON people.key = visits.person
    JOIN _venues venues ON venues.key = visits.venue""",
    person="Who came.",
    venue="Where.",
    time="The arrival, in UTC.",
    duration_s="How long they stayed, in seconds.",
    load_id=_LOAD_ID,
)

view(
    "venues",
    "Every place named in a visit, a contact or a list of venues.",
    "SELECT id AS venue, name, category, latitude, longitude FROM _venues",
    venue="The id, as typed.",
    name="What people call it.",
    category="The kind of place.",
    latitude="Degrees north.",
    longitude="Degrees east.",
)

view(
    "reports",
    "A person found positive or negative in an outbreak.",
    """SELECT people.id AS person, time,
        CASE WHEN positive THEN 'positive' ELSE 'negative' END AS status,
        outbreak, date_kind, load_id
    FROM _reports reports JOIN _people people ON people.key = reports.person""",
    person="Who.",
    time="When, in UTC.",
    status="positive or negative.",
    outbreak="The outbreak or pathogen.",
    date_kind="What the time marks: onset, test or report.",
    load_id=_LOAD_ID,
)

view(
    "people",
    "Everyone who is named anywhere.",
    "SELECT id AS person, attributes::JSON AS attributes FROM _people",
    person="The id, as typed.",
    attributes="The columns that a load of people was asked to keep.",
)

view(
    "loads",
    "Every load. Rows read = loaded + duplicates + rejected.",
    """SELECT load_id, kind, source, status, loaded_at, rows_read, loaded, duplicates, rejected,
        options::JSON AS options
    FROM _loads ORDER BY load_id""",
    load_id="The number of the load.",
    kind="contacts, visits, venues, reports or people.",
    source="The file, table or server, without secrets.",
    status="loaded or undone.",
    loaded_at="When, in UTC.",
    rows_read="Rows in the source.",
    loaded="Rows that were new.",
    duplicates="Rows that were there already.",
    rejected="Rows that were refused; see rejected_rows.",
    options="How the source was read.",
)

view(
    "rejected_rows",
    "Rows that a load with --skip-bad-rows refused, and why.",
    'SELECT load_id, source, line, "column", cause, "row" FROM _rejected_rows ORDER BY row_id',
    load_id="The first load that refused the row; see loads.",
    source="The file or table.",
    line="The line or row number in it.",
    column="The column at fault.",
    cause="What is wrong.",
    row="The fields that were read, as a JSON object.",
)
