"""What several commands take besides their network: closures and places."""

import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from byway.cli.options import Decorator

if TYPE_CHECKING:
    from byway.readers.side_files import FileOptions


def gathered(name: str, kind: Any, *options: Decorator) -> Decorator:
    """Add options that reach the command as one argument: a `kind`, which is a named tuple."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def gathering(**given: Any) -> None:
            group = kind(**{field: given.pop(field) for field in kind._fields if field in given})
            command(**given, **{name: group.checked()})

        bare: Callable[..., Any] = gathering
        return functools.reduce(lambda inner, option: option(inner), options[::-1], bare)

    return decorate


def file_options(reading: Mapping[str, Any]) -> "FileOptions":
    from byway.readers.side_files import FileOptions

    return FileOptions(*(reading[name] for name in FileOptions._fields))
