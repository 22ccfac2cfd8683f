"""What events have said, and about which run."""
