"""A Gibbs sampler over everyone's infection step.

Each person is infected in one step, or never. Their hazard in step s is

    outside[s] + sum over contacts j in s of rate[kind] * dose * strength[j] * profile[s - onset[j]]

and their reports and tests have a likelihood for each infection step. `network` and `rooms`
arrange the doses, `conditional` gives one person's distribution given all others, `moves` draws
from it, `census` draws infectors, `parameters` learns from them, and `chain` runs these in turn.
"""
