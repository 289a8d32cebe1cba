"""The one place that sets Numba's options.

Kernels compile on first use, are cached on disk and release the GIL. None uses ``fastmath``,
because ``inf`` is an answer.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compile(function: _Function, **options: Any) -> _Function:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Numba found no writable folder for its cache.
        return cast(_Function, numba.njit(**options)(function))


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
