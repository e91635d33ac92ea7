"""The few cases from which the outbreak, as it was seen, is most likely to follow."""

from contagraph.analyses.effectors.command import effectors

__all__ = ["effectors"]
