"""What the nightly job did, and what changed from one night to the next."""

from contagraph.store.schema.base import flag, integer, moment, number, person, table, text, view

table(
    "_nights",
    integer("night_id"),
    moment("as_of"),
    text("status"),
    moment("started_at"),
    moment("finished_at", null=True),
)

table(
    "_night_steps",
    integer("night_id"),
    integer("position"),
    text("step"),
    text("outbreak", null=True),
    text("status"),
    number("seconds"),
    integer("run_id", null=True),
    text("message", null=True),
)

# What a night knew of each notable person. Kept apart from the runs, which get pruned.
table(
    "_night_people",
    integer("night_id"),
    text("outbreak"),
    person("person", "A case, or someone in the tree or at high risk."),
    flag("reported"),
    flag("high_risk"),
    number("probability", null=True),
    flag("traced", "Whether an analysis looked for their infector."),
    person("infector", "", null=True),
)

view(
    "nights",
    "Every night of the nightly job.",
    "FROM _nights ORDER BY night_id",
    night_id="The number of the night.",
    as_of="The end of its window, in UTC.",
    status="running, succeeded, failed (some step did), behind (only Neo4j) or interrupted.",
    started_at="When it began, in UTC.",
    finished_at="When it ended, in UTC.",
)

view(
    "night_steps",
    "What each night did, in order.",
    "FROM _night_steps ORDER BY night_id, position",
    night_id="The night; see nights.",
    position="The place of the step in its night.",
    step="A source, an analysis, or changes, prune, sync, publish or report.",
    outbreak="For an analysis, the outbreak.",
    status="succeeded, unchanged (its last run still holds), skipped (no cases) or failed.",
    seconds="How long it took.",
    run_id="For an analysis, its run; see runs.",
    message="What was done, or why not.",
)

view(
    "changes",
    "What the latest night found that the last night of an earlier day did not.",
    """WITH compared AS (
        FROM _nights WHERE night_id IN (
            SELECT night_id FROM _night_steps WHERE step = 'changes' AND status = 'succeeded')
    ), tonight AS (
        FROM compared ORDER BY night_id DESC LIMIT 1
    ), last_night AS (
        FROM compared WHERE as_of::DATE < (SELECT as_of::DATE FROM tonight)
        ORDER BY as_of DESC, night_id DESC LIMIT 1
    ), found AS (
        SELECT unnest([
                CASE WHEN present.reported AND earlier.reported IS NOT TRUE THEN 'new case' END,
                CASE WHEN present.high_risk AND earlier.high_risk IS NOT TRUE
                    AND earlier.reported IS NOT TRUE THEN 'new high risk' END,
                CASE WHEN present.traced AND earlier.traced
                    AND present.infector IS DISTINCT FROM earlier.infector
                    THEN 'changed infector' END
            ]) AS change, present.person, present.probability, present.infector,
            earlier.infector AS previous_infector, present.outbreak,
            (SELECT as_of FROM tonight) AS as_of, (SELECT as_of FROM last_night) AS since
        FROM _night_people present LEFT JOIN _night_people earlier
            ON earlier.night_id = (SELECT night_id FROM last_night)
            AND earlier.outbreak = present.outbreak AND earlier.person = present.person
        WHERE present.night_id = (SELECT night_id FROM tonight)
    )
    FROM found WHERE change IS NOT NULL ORDER BY outbreak, change, probability DESC, person""",
    change="new case, new high risk or changed infector.",
    person="Who.",
    probability="Their probability of having been infected, if the night ran risk.",
    infector="Their infector in the tree, or without reconstruct the likely one from risk.",
    previous_infector="Their infector on the earlier night.",
    outbreak="The outbreak.",
    as_of="The end of the latest night's window, in UTC.",
    since="The end of the earlier night's window. Null on the first night, when all is new.",
)
