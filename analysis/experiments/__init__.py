"""Many runs at once: policy comparisons and sweeps."""
