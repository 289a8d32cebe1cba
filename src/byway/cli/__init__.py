"""The ``byway`` command. Commands import the library when they run, so that ``--help`` is quick."""

import atexit
import copy
import gc
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from byway.cli import (
    access,
    build,
    compile,
    demo,
    detours,
    export,
    impact,
    info,
    matrix,
    protect,
    query,
    risk,
    route,
    serve,
    verify,
)
from byway.errors import BywayError
from byway.runtime.atomic import guarding_inputs
from byway.runtime.termination import unwinding_if_terminated
from byway.version import __version__

_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, words = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            _refuse_second_values(command, click.Context(command, ctx, name), words)
        return name, command, words

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            # A pipe on Windows has a legacy code page, which cannot hold every id.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            with (
                unwinding_if_terminated(),
                _rarely_collecting(),
                guarding_inputs(),
                warnings.catch_warnings(),
            ):
                warnings.showwarning = lambda text, *_, **__: click.echo(
                    f"  warning: {text}", err=True
                )
                return super().invoke(ctx)
        except BrokenPipeError:  # click ends quietly on this one.
            raise
        except (BywayError, OSError) as error:
            raise _BadInput(re.sub(r"^\[Errno \d+\] ", "", str(error))) from None
        except MemoryError:
            raise _BadInput(
                "the machine ran out of memory; free some, or use a larger one"
            ) from None
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            sys.stdout.flush()
            # A normal exit would wait for threads that are still inside a kernel or the compiler.
            os._exit(_INTERRUPTED)


@contextmanager
def _rarely_collecting() -> Iterator[None]:
    """Imports make many objects, which all stay. Python would look through them many times."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _refuse_second_values(command: click.Command, ctx: click.Context, words: list[str]) -> None:
    """Of two values for an option that takes one, click would keep the last in silence."""
    ctx.ignore_unknown_options = True  # The real parse reports whatever else is wrong.
    ctx.resilient_parsing = True
    single = {
        option.name: option
        for option in command.params
        if isinstance(option, click.Option) and not option.multiple and not option.count
    }
    collecting = []
    for parameter in map(copy.copy, command.params):
        parameter.multiple = parameter.multiple or parameter.name in single
        collecting.append(parameter)
    given, *_ = click.Command(None, params=collecting).make_parser(ctx).parse_args(list(words))
    for name, option in single.items():
        values = list(dict.fromkeys(given.get(name, ())))
        if len(values) > 1 and option.is_flag:
            both = " or ".join([option.opts[-1], *option.secondary_opts])
            raise click.UsageError(f"Give {both}, not both.", ctx)
        if len(values) > 1:
            raise click.UsageError(
                f"{option.opts[-1]} takes one value, but was given {values[0]!r} and "
                f"{values[1]!r}.",
                ctx,
            )


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="byway")
def main() -> None:
    """If this junction or link fails, can s still reach t, and how far is it now?"""


_QUESTIONS = query, route, matrix, access, detours, impact, risk, protect, serve
for _module in (demo, build, *_QUESTIONS, info, verify, export, compile):
    main.add_command(_module.command)
