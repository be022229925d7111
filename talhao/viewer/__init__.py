"""The live viewer, a Solara page."""

FIRST_PRESET = "coffee-field"  # shown when no scenario is named
