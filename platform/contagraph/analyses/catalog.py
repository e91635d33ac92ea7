"""The analyses by name. Each is imported when it is first used, as numba takes long to load."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from contagraph.analyses.framework import Analysis

ANALYSES = {
    "reconstruct": "Who infected whom: one tree that respects time.",
    "risk": "Who is probably infected but unreported.",
    "sample-trees": "Likely people and links when times are unreliable.",
    "effectors": "The few cases that best explain the outbreak.",
    "sentinels": "Whom to test so as to detect an outbreak.",
    "susceptible": "Who is most likely to be infected in an outbreak.",
    "superspreaders": "Who is behind most infections.",
    "venues": "Where infections happen.",
    "intervene": "Compare closures, isolation and vaccination.",
    "journeys": "Whom one person could have reached, and by which way.",
    "trace": "The call list: contacts of cases, forward and backward.",
    "network": "Reach, closeness and degree for everyone.",
    "simulate": "Simulate an outbreak on your contacts, and keep its truth.",
    "evaluate": "Score the methods on your own network.",
}


def find_analysis(name: str) -> "Analysis":
    """The function `sample_trees` of the module `sample_trees`, for the name sample-trees."""
    attribute = name.replace("-", "_")
    found: Analysis = getattr(
        importlib.import_module(f"contagraph.analyses.{attribute}"), attribute
    )
    return found
