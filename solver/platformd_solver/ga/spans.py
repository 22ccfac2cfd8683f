"""Runs of consecutive calls."""

from collections.abc import Iterable

from platformd_solver.track import Instance

Span = tuple[int, int]
"""The calls of an instance from the first number up to the second."""


def joined(spans: Iterable[Span]) -> list[Span]:
    """The spans in order, with those that overlap made one."""
    result: list[Span] = []
    for first, last in sorted(spans):
        if result and first < result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], last)
        else:
            result.append((first, last))
    return result


def padded(instance: Instance, spans: Iterable[Span], margin: int) -> list[Span]:
    size = len(instance.calls)
    return [(max(first - margin, 0), min(last + margin, size)) for first, last in spans]
