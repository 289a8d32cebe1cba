"""Handing a kernel's result to Python without running any Python code.

A Ctrl-C that comes during a kernel is raised by the next Python code that runs. Numba's own way to
return an array or a named tuple runs some, to unpickle the class and to call its constructor, and
does not check for failure. The result is a SystemError, or a call through a null pointer. Here the
classes are constants of the kernel, and tuples are made in C. So the interrupt waits until the
kernel has returned.
"""

from typing import Any

from numba import types
from numba.core.boxing import box_tuple
from numba.core.cpu import CPUContext
from numba.core.pythonapi import PythonAPI, _BoxContext


class BoxingContext(CPUContext):  # type: ignore[misc]
    """Numba's own, but for how results are returned. The user's functions never see it."""

    def get_python_api(self, builder: Any) -> Any:
        return _Api(self, builder)


class _Api(PythonAPI):  # type: ignore[misc]
    def from_native_return(self, kind: Any, value: Any, constants: Any) -> Any:
        return _ResultApi(self.context, self.builder, constants).from_native_value(kind, value)


class _ResultApi(PythonAPI):  # type: ignore[misc]
    """Emits the code that makes Python objects of one result."""

    def __init__(self, context: Any, builder: Any, constants: Any) -> None:
        super().__init__(context, builder)
        self._constants = constants

    def from_native_value(self, kind: Any, value: Any, _: Any = None) -> Any:
        if not isinstance(kind, types.BaseNamedTuple):
            return super().from_native_value(kind, value, self._constants)
        items = box_tuple(
            kind, value, _BoxContext(self.context, self.builder, self, self._constants)
        )
        make, named_class = map(self.serialize_object, (tuple.__new__, kind.instance_class))
        result = self.call_function_objargs(make, [named_class, items])
        self.decref(items)
        return result

    def serialize_object(self, constant: object) -> Any:
        """Emit a borrowed reference to the object itself, in place of a pickle."""
        return self._constants.read_const(self._constants.add_const(constant))

    def unserialize(self, constant: Any) -> Any:
        self.incref(constant)
        return constant
