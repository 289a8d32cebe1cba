"""The one place that sets Numba's options.

Kernels compile on first use, are cached on disk and release the GIL. None uses ``fastmath``,
because ``inf`` is an answer.
"""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function that may allocate and return arrays."""
    return _compile(function, _nrt=True)


def lean_kernel(function: _Function) -> _Function:
    """Compile a function that neither allocates nor returns an array.

    It counts no references, which makes a bundle of arrays free to pass to it; with counting,
    every call costs two atomic operations an array.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: _Function) -> _Function:
    """Compile a small lean kernel, to be copied into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def checked_kernel(function: _Function) -> _Function:
    """Compile a lean kernel that raises IndexError rather than index outside an array."""
    return _compile(function, _nrt=False, boundscheck=True)


def entry_point(function: _Function, *example: object) -> _Function:
    """Return a kernel's machine code for arguments of the example's types, which nothing checks.

    That skips Numba's search for the right version, which takes longer than a query does.
    """
    dispatcher = cast(Any, function).func
    return cast(_Function, dispatcher.compile(tuple(map(numba.typeof, example))))


def _compile(function: _Function, **options: Any) -> _Function:
    """Return one version for Python to call, which other kernels see as a second.

    The second is quicker to compile. It has no code to unpack Python objects, and it is
    compiled once for an integer argument rather than once for each constant passed.
    """
    twin = FunctionType(function.__code__, function.__globals__, argdefs=function.__defaults__)
    twin.__qualname__ = f"{function.__qualname__}_inner"  # The cache goes by name.
    inner = _dispatcher(twin, no_cpython_wrapper=True, **options)
    resolve = inner.get_call_template
    inner.get_call_template = lambda args, kws: resolve(
        tuple(map(numba.types.unliteral, args)), kws
    )
    outer: Any = functools.partial(_dispatcher(function, **options))
    outer._numba_type_, outer.inner = numba.typeof(inner), inner  # The type holds it only weakly.
    return cast(_Function, functools.update_wrapper(outer, function))


def _dispatcher(function: Any, **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Numba found no writable folder for its cache.
        return numba.njit(**options)(function)
