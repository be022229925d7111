"""Statistics of counts, simulated or from the field."""
