"""Numba's compiler, made to optimise each kernel's code only once.

Numba optimises every function that a kernel calls, turns it into machine code, and then does both
again inside each caller. Here only the kernel that Python calls gets either. The changes to Numba
last only for that compile, since the user's own functions share it. Under a version that they
were not tested with, none is made.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target

from byway.runtime.boxing import BoxingContext

_IS_TESTED = numba.version_info.short == (0, 68)
_SCALARS = (types.Number, types.Boolean, types.NoneType)

_signatures: dict[tuple[Any, ...], Any] = {}
_sizes: dict[str, int] = {}


class KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.targetctx.__class__ = BoxingContext  # Each compile has its own copy of the context.
        if not _IS_TESTED:
            return super().compile_extra(function)
        codegen = state.targetctx.codegen()
        state.targetctx.get_abi_sizeof = _size_of
        if not state.flags.no_cpython_wrapper:
            state.library = _Library(codegen, function.__qualname__)
            state.library.enable_object_caching()
        if "create_library" in vars(codegen):  # A caller's compile has made the changes already.
            return super().compile_extra(function)
        with _linking_only(codegen), _remembering_calls(state.typingctx):
            return super().compile_extra(function)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """Code whose functions are only tidied one by one, and then optimised all together."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes, builder = llvm.create_new_function_pass_manager(), self._codegen._pass_builder()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)


class _LinkedOnly(_Library):
    """Code that goes no further than that tidying, unless its own address is asked for."""

    _has_machine_code = False

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if all(function.name != name for function in self.get_defined_functions()):
            return 0
        if not self._has_machine_code:
            self._has_machine_code = True
            super()._optimize_final_module()
            super()._finalize_final_module()
        return int(super().get_pointer_to_function(name))

    def serialize_using_object_code(self) -> Any:
        return self.serialize_using_bitcode()


def _size_of(kind: Any) -> int:
    """LLVM is otherwise asked anew for every variable."""
    if (text := str(kind)) not in _sizes:
        _sizes[text] = cpu_target.target_context.get_abi_sizeof(kind)
    return _sizes[text]


@contextlib.contextmanager
def _linking_only(codegen: Any) -> Iterator[None]:
    set_environment = codegen.set_env

    def set_if_compiled(name: str, environment: Any) -> None:
        if codegen._engine.is_symbol_defined(name):
            set_environment(name, environment)

    with (
        _replaced(codegen, "create_library", lambda name: _LinkedOnly(codegen, name)),
        _replaced(codegen, "set_env", set_if_compiled),
    ):
        yield


def _remembering_calls(typing: Any) -> contextlib.AbstractContextManager[None]:
    """Type each call of a built-in function once. Numba tries dozens of templates every time."""
    resolve = typing.resolve_function_type

    def resolve_once(function: Any, arguments: Any, keywords: Any) -> Any:
        is_plain = all(isinstance(each, types.Type) or type(each) is int for each in arguments)
        if keywords or not is_plain or isinstance(function, types.Dispatcher):
            return resolve(function, arguments, keywords)
        key = function, tuple(arguments)
        if key in _signatures:
            return _signatures[key]
        signature = resolve(function, arguments, keywords)
        # Typing also picks the version of a function that counts references, or the one that
        # does not. Either serves if the result has none.
        if signature is not None and isinstance(signature.return_type, _SCALARS):
            _signatures[key] = signature
        return signature

    return _replaced(typing, "resolve_function_type", resolve_once)


@contextlib.contextmanager
def _replaced(owner: Any, method: str, replacement: Any) -> Iterator[None]:
    setattr(owner, method, replacement)
    try:
        yield
    finally:
        delattr(owner, method)
