"""The `density` engine: stage densities on each plant, integrated by numba."""
