"""Risk in Neo4j. Only what is likely enough to act on is copied; SQL has everyone."""

from contagraph.graph.projections import Link, Mark, Projection

LEAST_PROBABILITY = 0.05

PROJECTIONS: list[Projection] = [
    Link(
        "risk",
        "MAY_HAVE_INFECTED",
        f"""SELECT infector AS source, person AS target, probability FROM _risk_links
        WHERE run_id = $run AND infector IS NOT NULL AND probability >= {LEAST_PROBABILITY}""",
    ),
    Mark(
        "risk",
        "AT_RISK",
        f"""SELECT person AS id, probability, infectious_now, source_probability, infected_at,
            infected_from, infected_to, likely_infector, reported
        FROM _risk WHERE run_id = $run AND (reported OR probability >= {LEAST_PROBABILITY})""",
    ),
]
