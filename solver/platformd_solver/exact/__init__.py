"""The exact method: a mixed-integer programme on HiGHS. It needs the `exact` extra."""

from importlib.util import find_spec

if find_spec("ortools") is None:
    raise ImportError("the exact method needs OR-Tools: install platformd[exact]")

from platformd_solver.exact.search import solve_exact

__all__ = ["solve_exact"]
