"""Turns a source into checked, typed rows. Imports nothing of contagraph."""
