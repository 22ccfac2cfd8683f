"""Checks a finished plan, with code that shares nothing with the search."""
