"""Statistics, and the published studies that check the simulation."""
