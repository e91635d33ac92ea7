"""A Gibbs sampler over everyone's infection step.

Each person is infected in one step, or never. Their hazard in step s is

    outside[s] + rate * sum over contacts j in s of dose * strength[j] * profile[s - onset[j]]

and their reports and tests have a likelihood for each infection step. `network` arranges the
doses, `conditional` gives one person's distribution given all others, `moves` draws from it,
`parameters` learns the rates, `trees` draws infectors and `chain` runs them in turn.
"""
