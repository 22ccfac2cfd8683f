"""The system's monotonic clock, for kernels, which must not take the interpreter's lock."""

from time import CLOCK_MONOTONIC
from typing import Any

from numba.core import types

from platformd_solver.jit import inlined
from platformd_solver.problem import Ints

_types: Any = types
_clock_gettime = _types.ExternalFunction("clock_gettime", _types.intc(_types.intc, _types.uintp))


@inlined
def seconds(room: Ints) -> float:
    """Since some fixed moment. `room` is for two numbers."""
    _clock_gettime(CLOCK_MONOTONIC, room.ctypes.data)
    return float(room[0] + 1e-9 * room[1])
