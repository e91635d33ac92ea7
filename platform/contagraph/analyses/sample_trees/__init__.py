"""Likely people and links from who met whom and who fell ill, with no use of times."""

from contagraph.analyses.sample_trees.command import sample_trees
from contagraph.analyses.sample_trees.estimates import (
    estimate,
    estimate_guided,
    estimate_pagerank,
    estimate_resampled,
    estimate_steiner,
)

__all__ = [
    "estimate",
    "estimate_guided",
    "estimate_pagerank",
    "estimate_resampled",
    "estimate_steiner",
    "sample_trees",
]
