"""The results of `risk`. Every interval holds 90% of the probability."""

from contagraph.store.schema.base import flag, integer, moment, number, person, result, text

result(
    "risk",
    "risk",
    "Everyone's probability of having been infected, the unreported first.",
    person("person", "Who."),
    number("probability", "That they were infected by the end of the window."),
    number("infectious_now", "That they are infectious at the end of the window."),
    number("source_probability", "That they were infected from outside the recorded contacts."),
    moment("infected_at", "If infected: the start of the median step of infection.", null=True),
    moment("infected_from", "If infected: the start of the 90% interval.", null=True),
    moment("infected_to", "If infected: the end of the 90% interval, exclusive.", null=True),
    person("likely_infector", "The likeliest infector. Null if outside is likelier.", null=True),
    flag("reported", "Whether they have a positive report, in the window or before it."),
    order="reported, probability DESC, person",
)

result(
    "risk_links",
    "risk",
    "Who may have infected whom. Links below 0.005 are left out.",
    person("infector", "Who may have passed it on. Null for from outside.", null=True),
    person("person", "Who may have been infected."),
    number("probability", "That the person was infected, and by this infector."),
    order="probability DESC, person, infector",
)

result(
    "risk_curve",
    "risk",
    "The outbreak step by step, with 90% intervals.",
    moment("time", "The start of the step. The first steps may lie before the window."),
    integer("reported", "Cases whose first positive report is dated in this step."),
    number("infections", "The expected number of people infected in this step."),
    number("infections_low", "The lower end of its interval."),
    number("infections_high", "The upper end of its interval."),
    number("hidden", "Of those infected in this step, how many have no positive report yet."),
    number("hidden_low", "The lower end of its interval."),
    number("hidden_high", "The upper end of its interval."),
    number("reproduction", "Infections caused per case. Null with too few cases.", null=True),
    number("reproduction_low", "The lower end of its interval.", null=True),
    number("reproduction_high", "The upper end of its interval.", null=True),
    order="time",
)

result(
    "risk_parameters",
    "risk",
    "What was learned from the data, and how well the chains agree on it.",
    text("parameter", "Such as hidden_cases, sources, reported_share or contact_rate."),
    number("estimate", "The posterior mean."),
    number("low", "The lower end of the 90% interval."),
    number("high", "The upper end of the 90% interval."),
    number("r_hat", "Near 1 when the chains agree; above 1.1 they do not.", null=True),
    number("effective_samples", "How many independent draws the chains are worth.", null=True),
    order="parameter",
)
