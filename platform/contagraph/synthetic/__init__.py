"""A made-up town with an outbreak in it, for the demo and the benchmarks."""

from contagraph.synthetic.town import Town, make_town

__all__ = ["Town", "make_town"]
