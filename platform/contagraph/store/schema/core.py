"""What the database knows of itself, and its runs."""

from contagraph.store.schema.base import big, integer, moment, number, table, text, view

table("_settings", text("name"), text("value"))

# Numbers that only rise, so that no id is ever used twice.
table("_counters", text("name"), big("value"))

table(
    "_runs",
    integer("run_id"),
    text("analysis"),
    text("outbreak"),
    text("status"),
    text("parameters"),
    moment("window_start", null=True),
    moment("window_end", null=True),
    big("seed"),
    text("version"),
    text("loads"),
    text("fingerprint"),
    moment("started_at"),
    number("seconds"),
    text("timings"),
    text("summary"),
    text("warnings"),
    text("error", null=True),
)

view(
    "runs",
    "Every analysis that was run, with all that is needed to repeat it.",
    """SELECT run_id, analysis, outbreak, status, parameters::JSON AS parameters, window_start,
        window_end, seed, version, loads::JSON::INTEGER[] AS loads, started_at, seconds,
        timings::JSON AS timings, summary::JSON AS summary,
        warnings::JSON::VARCHAR[] AS warnings, error
    FROM _runs ORDER BY run_id""",
    run_id="The number of the run.",
    analysis="The command that was run.",
    outbreak="The outbreak that was analysed.",
    status="succeeded or failed. A failed run has no results.",
    parameters="Every option, defaults included.",
    window_start="The first moment analysed, in UTC.",
    window_end="The moment at which the window ends, exclusive, in UTC.",
    seed="The random seed.",
    version="The version of Contagraph.",
    loads="The loads that were in the database.",
    started_at="When the run began, in UTC.",
    seconds="How long it took.",
    timings="Seconds spent on reading the window, computing and saving.",
    summary="The run's headline figures.",
    warnings="Reasons to doubt the result.",
    error="Why the run failed.",
)
