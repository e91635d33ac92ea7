"""Journeys that respect time, and who reaches whom."""
