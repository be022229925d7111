"""Where insects live: grids of plants, and their weather."""
