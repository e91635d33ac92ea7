"""The results of `simulate` and `evaluate`."""

from contagraph.store.schema.base import flag, integer, moment, number, person, result, text

result(
    "simulated_cases",
    "simulate",
    "The truth of a simulated outbreak: everyone who was infected.",
    person("person", "Who was infected."),
    person("infector", "Who infected them. Null for a source.", null=True),
    moment("time", "When they were infected."),
    moment("reported_at", "When they were reported. Null for a hidden case.", null=True),
    order="time, person",
)

result(
    "evaluation",
    "evaluate",
    "How well each method did. A measure is null where the method or the truth does not give it.",
    text("method", "The method or baseline."),
    number("average_precision", "How well it ranks the people with no positive report.", null=True),
    number("mcc", "Matthews correlation of its list of the infected with the true one."),
    number("brier", "Mean squared error of its probabilities for the unreported.", null=True),
    number("brier_skill", "1 is perfect; 0 is as good as one right share for all.", null=True),
    number("link_average_precision", "How well it ranks who infected whom.", null=True),
    number("order_precision", "The share of its likeliest infectors that are right.", null=True),
    number("order_recall", "The share of the true infectors that it names.", null=True),
    number("timed_order_precision", "As order_precision, with the time right too.", null=True),
    number("timed_order_recall", "As order_recall, with the time right too.", null=True),
    number("source_rank", "The place of the first true source in its ranking.", null=True),
    flag("baseline", "Whether this is a simple rule that a method should beat."),
    text("truth", "What it was held against: simulation, file or later reports."),
    order="average_precision DESC, mcc DESC, method",
)

result(
    "calibration",
    "evaluate",
    "Probabilities against the truth, by tenths, for the people with no positive report.",
    text("method", "The method."),
    number("lower", "The least probability in this band."),
    number("upper", "The probability at which the next band begins."),
    integer("people", "The number of people in the band."),
    number("expected", "Their mean probability."),
    number("observed", "The share of them who were infected."),
    order="method, lower",
)
