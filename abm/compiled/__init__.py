"""The `compiled` engine: the same insects in arrays, stepped by numba on all cores."""
