"""Many runs: policy comparison, Monte Carlo, the studies and the benchmarks."""

# Part of hted.
