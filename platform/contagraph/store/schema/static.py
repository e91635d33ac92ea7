"""The results of `sample-trees` and `effectors`."""

from contagraph.store.schema.base import flag, integer, number, person, result, text

_ERROR = "The sampling error of the probability. Null for methods that do not sample."
_COST = "Of the whole set of effectors, on the tree: the sum of |activation - reached|."

result(
    "tree_people",
    "sample-trees",
    "People on the trees that join the cases. Anyone not listed has probability 0.",
    person("person", "Who."),
    number("probability", "The share of trees that hold them; with pagerank, their PageRank."),
    number("standard_error", _ERROR, null=True),
    number("root_probability", "The share of trees in which they are a root."),
    flag("reported", "Whether they have a positive report in the window."),
    order="reported, probability DESC, person",
)

result(
    "tree_links",
    "sample-trees",
    "Links on the trees that join the cases. Past 250,000, the rarest are left out.",
    person("infector", "The end nearer to the root."),
    person("person", "Who is infected."),
    number("probability", "The share of trees that hold the link."),
    number("standard_error", _ERROR, null=True),
    order="probability DESC, person, infector",
)

result(
    "effectors",
    "effectors",
    "The few active people from whom the outbreak, as seen, follows best.",
    integer("rank", "1 for the effector with the highest expected."),
    person("person", "The effector."),
    integer("explains", "Active people whose nearest effector above is this one, itself included."),
    number("expected", "How many of the infected it would be expected to reach along the tree."),
    number("cost", _COST),
    number("graph_cost", "The same cost over everyone, by simulation on the whole graph."),
    order="rank",
)

result(
    "influence_tree",
    "effectors",
    "The most probable forest found that spans the active people.",
    person("person", "Someone active, or on the way to someone active."),
    person("infector", "Their parent in the tree. Null for a root.", null=True),
    number("probability", "That the parent, once infected, infects them.", null=True),
    number("activation", "That they were infected: 0 or 1 from reports, or a probability."),
    person("effector", "The nearest effector at or above them, who explains them.", null=True),
    number("reached", "That the infection would reach them from that effector."),
    number("cost", _COST),
    order="effector, reached DESC, person",
)

result(
    "effector_costs",
    "effectors",
    "Cost against the number of effectors allowed, for every method on the same tree.",
    text("method", "exact, sort, out-degree or random."),
    integer("k", "The most effectors allowed."),
    integer("effectors", "How many were taken; exact takes fewer where more would not help."),
    number("cost", _COST),
    number("graph_cost", "On the whole graph: for the run's method, at up to 21 k.", null=True),
    number("graph_cost_error", "The standard error of graph_cost.", null=True),
    order="method, k",
)
