"""The benchmark: `python -m hted.benchmark --help`. docs/benchmarks.md has the method and the figures."""
