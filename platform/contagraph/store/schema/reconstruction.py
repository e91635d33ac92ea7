"""The results of `reconstruct`."""

from contagraph.store.schema.base import flag, integer, moment, number, person, result, text

result(
    "transmission_tree",
    "reconstruct",
    "The cheapest explanation found of who infected whom: a forest that respects time.",
    person("person", "Someone who was reported, or who lies on the way to a report."),
    person("infector", "Who infected them. Null for a seed.", null=True),
    moment("time", "The infecting contact; for a seed, the latest it can have been infected."),
    flag("reported", "Whether the person has a positive report."),
    flag("unreachable", "A report that no candidate reaches in time, and so its own seed."),
    person("seed", "The seed at the top of this person's tree.", null=True),
    integer("generation", "Links between the seed and this person."),
    text("venue", "Where the infecting contact took place, if known.", null=True),
    order="time, generation, person",
)

result(
    "seed_costs",
    "reconstruct",
    "The cost of the best seeds found, for each number of them.",
    integer("seeds", "The number of seeds."),
    number("cost", "The summed lengths of the paths to each report from its nearest seed."),
    number("alpha", "The price of a seed that gave these seeds, if one did.", null=True),
    flag("chosen", "Whether these are the seeds of transmission_tree."),
    order="seeds",
)
