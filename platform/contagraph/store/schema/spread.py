"""The results of `sentinels`, `susceptible`, `superspreaders`, `venues` and `intervene`."""

from typing import Any

from sqlalchemy import Column

from contagraph.store.schema.base import integer, number, person, result, text


def _estimate(name: str, comment: str, *, null: bool = False) -> list[Column[Any]]:
    return [
        number(name, comment, null=null),
        number(f"{name}_low", f"Lower end of the 95% sampling interval of {name}.", null=True),
        number(f"{name}_high", f"Upper end of the 95% sampling interval of {name}.", null=True),
    ]


def _venue() -> list[Column[Any]]:
    return [
        text("venue", "The venue's id."),
        text("name", "Its name, if loaded.", null=True),
        text("category", "Its category, if loaded.", null=True),
    ]


def _infections() -> list[Column[Any]]:
    return [
        *_estimate("infections", "Mean infections here in one simulated outbreak."),
        *_estimate("share", "Their share of all infections, at a venue or not."),
    ]


result(
    "sentinels",
    "sentinels",
    "Whom to test so as to detect an outbreak.",
    integer("rank", "The order of choice: the first n ranks are the set for k = n."),
    person("person", "The sentinel."),
    *_estimate("detection", "The share of fresh outbreaks that reach any of ranks 1 to this."),
    number("probability", "The share of fresh outbreaks that reach this person."),
    order="rank",
)

result(
    "susceptible",
    "susceptible",
    "Who is most likely to be infected in an outbreak.",
    integer("rank", "1 for the most likely."),
    person("person", "The susceptible person."),
    *_estimate("probability", "The share of fresh outbreaks that reach this person."),
    order="rank",
)

for _prefix, _analysis in (("sentinel", "sentinels"), ("susceptible", "susceptible")):
    result(
        f"{_prefix}_comparison",
        _analysis,
        "Four ways to choose k people, measured on the same fresh outbreaks.",
        text("method", "sentinels, susceptible, max-degree or random."),
        integer("k", "The size of each set."),
        *_estimate("detection", "The share of outbreaks that reach anyone in the set."),
        *_estimate(
            "reverse_spread",
            "How many people would start an outbreak that does. Null for given first cases.",
            null=True,
        ),
        *_estimate(
            "days_to_detection",
            "Mean days to the end of the step that first reaches the set, where one does.",
            null=True,
        ),
        *_estimate("expected_spread", "Mean number of the set whom an outbreak infects."),
        order="detection DESC, method",
    )
    result(
        f"{_prefix}_venues",
        _analysis,
        "The venues where the chosen people were in the window.",
        *_venue(),
        integer("people", "How many of the chosen were there."),
        integer("records", "Their visits and contacts there."),
        order="people DESC, records DESC, venue",
    )

result(
    "superspreaders",
    "superspreaders",
    "Who lies on most simulated chains of infection to the people traced from.",
    integer("rank", "By share in the outbreaks that chose them."),
    person("person", "The superspreader."),
    *_estimate("share", "The share of traced infections whose chain has this person.", null=True),
    number("direct_share", "The share that this person caused directly.", null=True),
    *_estimate("cumulative_share", "The share whose chain has any of ranks 1 to this.", null=True),
    order="rank",
)

result(
    "venue_infections",
    "venues",
    "Where simulated infections happen. Venues with none are left out.",
    integer("rank", "1 for the venue with most."),
    *_venue(),
    *_infections(),
    order="rank",
)

result(
    "category_infections",
    "venues",
    "Simulated infections by category of venue. Categories with none are left out.",
    integer("rank", "1 for the category with most."),
    text("category", "Null for the venues that have none.", null=True),
    integer("venues", "How many venues have this category."),
    *_infections(),
    order="rank",
)

result(
    "interventions",
    "intervene",
    "What each scenario prevents, on the same simulated outbreaks.",
    text("scenario", "The measure, as the command names it."),
    *_estimate("reduction", "The share of infections, first cases apart, prevented.", null=True),
    number("infections", "Mean infections in an outbreak under the scenario, first cases apart."),
    number("baseline_infections", "The same with no measure."),
    number("meetings_removed", "The share lost of contacts, days of ties and pairs of visitors."),
    integer("people_vaccinated", "The doses given."),
    text("detail", "The scenario in words."),
    order="reduction DESC, scenario",
)

result(
    "vaccination_plans",
    "intervene",
    "Whom the scenarios that make a list would vaccinate.",
    text("scenario", "vaccinate-degree or vaccinate-guided."),
    integer("rank", "The order of the doses."),
    person("person", "Who gets the dose."),
    order="scenario, rank",
)
