"""An invented station, and a simulated feed for it or any other."""

from pathlib import Path

STATION_FILE = Path(__file__).with_name("station.toml")
