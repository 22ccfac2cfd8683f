"""Bounds how many requests of one kind are under way."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import HTTPException


class Seats:
    def __init__(self, limit: int, what: str) -> None:
        self._limit, self._what, self._taken = limit, what, 0

    @contextmanager
    def take(self) -> Iterator[None]:
        """Refuses at once when none is free: a queue would only move the problem."""
        if self._taken >= self._limit:
            cause = f"{self._limit} {self._what} are under way already, which is the limit"
            raise HTTPException(429, cause, {"Retry-After": "1"})
        self._taken += 1
        try:
            yield
        finally:
            self._taken -= 1
