"""The benchmarks of the solver. Run `python -m benchmarks.solver --help`."""
