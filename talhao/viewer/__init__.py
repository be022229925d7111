"""The live viewer, a Solara page."""
