"""Turns a feed of delays into events. It needs the `bridge` extra."""
