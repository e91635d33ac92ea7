"""Scores the methods against a truth, or against reports that were held back."""

from contagraph.analyses.evaluate.command import evaluate

__all__ = ["evaluate"]
