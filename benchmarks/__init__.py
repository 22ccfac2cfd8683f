"""Measurements of speed, memory and plan quality. See docs/benchmarks.md."""
