"""Bounds how many requests of one kind are under way."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import HTTPException


class RequestLimit:
    def __init__(self, limit: int, what: str) -> None:
        self._limit, self._what, self._running = limit, what, 0

    @contextmanager
    def admit(self) -> Iterator[None]:
        """Refuses at once when the limit is reached: a queue would only move the problem."""
        if self._running >= self._limit:
            cause = f"{self._limit} {self._what} are under way already, which is the limit"
            raise HTTPException(429, cause, {"Retry-After": "1"})
        self._running += 1
        try:
            yield
        finally:
            self._running -= 1
