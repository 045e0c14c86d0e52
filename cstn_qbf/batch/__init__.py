"""Many runs: limits, external checkers, cross-checks, shrinking, result files and Dask."""
