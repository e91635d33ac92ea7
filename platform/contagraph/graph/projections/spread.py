"""Sentinels, susceptible people, superspreaders, venues and vaccination plans in Neo4j."""

from contagraph.graph.projections import Mark, Projection

PROJECTIONS: list[Projection] = [
    Mark(
        "sentinels",
        "SENTINEL",
        "SELECT person AS id, rank, detection, probability FROM _sentinels WHERE run_id = $run",
        label="Sentinel",
    ),
    Mark(
        "susceptible",
        "SUSCEPTIBLE",
        "SELECT person AS id, rank, probability FROM _susceptible WHERE run_id = $run",
        label="Susceptible",
    ),
    Mark(
        "superspreaders",
        "SUPERSPREADER",
        """SELECT person AS id, rank, share, direct_share, cumulative_share
        FROM _superspreaders WHERE run_id = $run""",
        label="Superspreader",
    ),
    Mark(
        "venues",
        "INFECTIONS_AT",
        "SELECT venue AS id, rank, infections, share FROM _venue_infections WHERE run_id = $run",
        node="Venue",
    ),
    Mark(
        "intervene",
        "WOULD_VACCINATE",
        """SELECT person AS id, rank FROM _vaccination_plans
        WHERE run_id = $run AND scenario = 'vaccinate-guided'""",
    ),
]
