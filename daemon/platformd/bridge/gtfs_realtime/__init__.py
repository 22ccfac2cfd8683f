"""Reads GTFS-Realtime trip updates."""
