"""What a species is, how it responds to weather, and the bundled species files."""
