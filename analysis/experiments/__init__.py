"""Many runs of a scenario: which to make, where they run, and what they add up to."""
