"""Traced chains and the network's measures in Neo4j."""

from contagraph.graph.projections import Link, Projection, Properties

PROJECTIONS: list[Projection] = [
    # Links point the way that infection would pass, whichever way they were traced.
    Link(
        "trace",
        "TRACED",
        """SELECT CASE WHEN direction = 'forward' THEN through ELSE person END AS source,
            CASE WHEN direction = 'forward' THEN person ELSE through END AS target,
            index_case, direction, hops, time, via, venue
        FROM _trace WHERE run_id = $run AND through IS NOT NULL""",
    ),
    Properties(
        "network",
        """SELECT person AS id, reaches, reached_by, closeness, degree
        FROM _network WHERE run_id = $run""",
    ),
]
