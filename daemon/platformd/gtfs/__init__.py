"""A static GTFS feed: what it says about one station."""
