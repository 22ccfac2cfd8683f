"""The problem that the open movements pose, its prices, and the search."""
