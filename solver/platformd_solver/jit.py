"""The one way in which this package compiles a function."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.types.misc import unliteral

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rf"^from ({__package__}\.[\w.]+) import", re.MULTILINE)
_KERNELS: list[Any] = []


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    It cannot allocate: its caller passes in the arrays to work on. That lets numba drop its
    reference counts, which otherwise cost more than the search itself.
    """
    return _compiled(function, allocates=False)


def allocating_kernel(function: Function) -> Function:
    """As `kernel`, for a function that makes arrays and leaves the heavy loops to others."""
    return _compiled(function, allocates=True)


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(_nrt=False, error_model="numpy", **options)(function)
    # Numba would compile the function once more for each constant that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    return cast(Function, compiled)


def pasted(function: Function) -> Function:
    """Compile a function only as a part of its one caller. It can allocate if that one can."""
    return cast(Function, numba.njit(inline="always")(function))


def _compiled(function: Function, *, allocates: bool) -> Function:
    # Numba names its cache files after the function, and watches only the function's own file.
    # With a digest in the name, a change to anything that the kernel inlines is noticed too.
    function.__qualname__ += "_" + _digest(function.__module__)
    options = {"cache": True, "nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    _KERNELS.append(numba.njit(_nrt=allocates, **options)(function))
    return cast(Function, _KERNELS[-1])


def kernels_cached() -> bool:
    """Whether all that `compile_kernels` compiles is on disk. It leaves the paper's method out."""
    return all(
        any(Path(each.stats.cache_path).glob(f"*.{each.py_func.__qualname__}-*.nbc"))
        for each in _KERNELS
        if not each.py_func.__module__.startswith(f"{__package__}.paper.")
    )


@cache
def _digest(module: str) -> str:
    """Of a module's source, of all that it imports from this package, and of the compiler."""
    source = Path(str(sys.modules[module].__file__)).read_text(encoding="utf-8")
    imports = [_digest(name) for name in _IMPORT.findall(source)]
    parts = (source, imports, numba.__version__, sys.version_info[:2])
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]
