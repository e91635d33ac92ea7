"""Outbreaks with a known truth, on the user's own contacts."""

from contagraph.analyses.simulate.command import simulate

__all__ = ["simulate"]
