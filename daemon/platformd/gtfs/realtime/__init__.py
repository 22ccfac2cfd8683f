"""GTFS-Realtime TripUpdates as events. It needs the `bridge` extra."""
