"""Scouting, spraying, releases, resistance and what they cost."""
