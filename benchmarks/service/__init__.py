"""Measures the running daemon."""
