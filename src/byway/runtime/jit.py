"""The one place that sets Numba's options.

Kernels compile on first use, are cached on disk and release the GIL. None uses ``fastmath``,
because ``inf`` is an answer. Under NUMBA_DISABLE_JIT=1 they stay plain functions.

Ctrl-C is safe at any moment: see `boxing` for a running kernel, and `_aside` for one that is being
compiled or loaded.

This module, `boxing`, `compiler` and `kernel_cache` use Numba's private parts, so pyproject.toml
caps its version.
"""

import contextlib
import functools
import gc
import sys
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typeconv import Conversion

from byway.runtime.compiler import KernelCompiler
from byway.runtime.kernel_cache import KernelCache
from byway.runtime.parallel import run_uninterrupted

_Function = TypeVar("_Function", bound=Callable[..., Any])

INTERPRETED = bool(numba.config.DISABLE_JIT)
CHECKED = bool(numba.config.BOUNDSCHECK)
"""Whether NUMBA_BOUNDSCHECK is on. Otherwise ``if CHECKED and ...`` costs a kernel nothing."""
# The compiler makes millions of objects; at Python's default it spends a fifth of its time on them.
_RARE_COLLECTIONS = 500_000


def kernel(function: _Function) -> _Function:
    """Compile a function that may allocate and return arrays."""
    return _compile(function, _nrt=True)


def lean_kernel(function: _Function) -> _Function:
    """Compile a function that neither allocates nor returns an array.

    It counts no references, which makes a bundle of arrays free to pass to it; with counting,
    every call costs two atomic operations for each array.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: _Function) -> _Function:
    """Compile a small lean kernel, to be copied into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def checked_kernel(function: _Function) -> _Function:
    """Compile a lean kernel that raises IndexError rather than index outside an array."""
    return _compile(function, _nrt=False, boundscheck=True)


def entry_point(function: _Function, *example: object) -> _Function:
    """Return a kernel's machine code for arguments of the example's types.

    That skips Numba's search for the right version, which takes longer than a query does. The types
    of later arguments are checked only under NUMBA_BOUNDSCHECK=1.
    """
    if INTERPRETED:
        return function
    dispatcher, signature = cast(Any, function).dispatcher, tuple(map(numba.typeof, example))
    entry = dispatcher.compile(signature)
    if not CHECKED:
        return cast(_Function, entry)

    def checked_entry(*arguments: object) -> Any:
        for position, (argument, fixed) in enumerate(zip(arguments, signature, strict=True)):
            conversion = dispatcher.typingctx.can_convert(given := numba.typeof(argument), fixed)
            if conversion is None or conversion > Conversion.safe:
                raise AssertionError(
                    f"argument {position} of {function.__name__} is {given}, but its machine code "
                    f"was fixed for {fixed}"
                )
        return entry(*arguments)

    return cast(_Function, checked_entry)


def with_fixed_types(function: _Function) -> _Function:
    """Call a kernel through the `entry_point` for its first arguments. Later ones must be alike."""
    entry: Any = None

    def call(*arguments: object) -> Any:
        nonlocal entry
        entry = entry or entry_point(function, *arguments)
        return entry(*arguments)

    return cast(_Function, call)


def _compile(function: _Function, **options: Any) -> _Function:
    return function if INTERPRETED else cast(_Function, _Kernel(function, options))


class _Kernel:
    """One version of a function for Python to call, which other kernels see as a second.

    The second is quicker to compile. It has no code to unpack Python objects, and it is compiled
    once for an integer argument rather than once for each constant passed. Each is made when it is
    first needed, as a command needs few of the kernels that it imports.
    """

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self._function, self._options = function, options
        self._outer: Any = None
        self._inner: Any = None

    def __call__(self, *arguments: object, **named: object) -> Any:
        return (self._outer or self.dispatcher)(*arguments, **named)

    @property
    def dispatcher(self) -> Any:
        if self._outer is None:
            _aside(self._function, self._make_outer)
        return self._outer

    @global_compiler_lock  # type: ignore[untyped-decorator]
    def _make_outer(self) -> None:
        self._outer = self._outer or _dispatcher(self._function, **self._options)

    @property
    def _numba_type_(self) -> Any:
        if self._inner is None:
            own = self._function
            twin = FunctionType(own.__code__, own.__globals__, argdefs=own.__defaults__)
            twin.__qualname__ = f"{own.__qualname__}_inner"  # The cache goes by name.
            self._inner = inner = _dispatcher(twin, no_cpython_wrapper=True, **self._options)
            resolve = inner.get_call_template
            inner.get_call_template = lambda args, kws: resolve(
                tuple(map(numba.types.unliteral, args)), kws
            )
        return numba.typeof(self._inner)


def _dispatcher(function: Any, **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(pipeline_class=KernelCompiler, **options)(function)
    compile_for = dispatcher.compile
    dispatcher.compile = lambda signature: _aside(function, lambda: compile_for(signature))
    # Without a writable folder, or without the source, nothing is cached.
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = KernelCache(function)
    return dispatcher


def _aside(function: Any, work: Callable[[], Any]) -> Any:
    """Compile or load a kernel where Ctrl-C cannot reach it.

    An interrupt inside Numba can leave its tables half filled, or be lost in a callback from LLVM.
    """
    being_imported = getattr(function.__globals__.get("__spec__"), "_initializing", False)
    if being_imported or global_compiler_lock.is_locked():  # Another thread would wait for ever.
        return work()
    return run_uninterrupted(work)


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Explains the wait before the first of our kernels compiles, and shortens it."""

    def __init__(self) -> None:
        self._announced = False
        self._thresholds: list[tuple[int, ...]] = []

    def on_start(self, started: Any) -> None:
        if not self._is_ours(started):
            return
        self._thresholds.append(gc.get_threshold())
        gc.set_threshold(_RARE_COLLECTIONS)
        if not self._announced and sys.stderr is not None:
            self._announced = True
            over_bar = "\r" if sys.stderr.isatty() else ""
            note = "Compiling byway's kernels for this machine; only a first run has to wait."
            print(over_bar + note, file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        if self._is_ours(ended):
            gc.set_threshold(*self._thresholds.pop())

    @staticmethod
    def _is_ours(compiling: Any) -> bool:
        return str(compiling.data["dispatcher"].py_func.__module__).startswith("byway.")


event.register("numba:compile", _CompileListener())
