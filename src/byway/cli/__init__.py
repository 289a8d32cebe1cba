"""The ``byway`` command. Commands import the library when they run, so that ``--help`` is quick."""

import io
import os
import sys
from typing import Any

import click

from byway.cli import build, demo, export, impact, info, query, route, verify
from byway.errors import BywayError
from byway.version import __version__

_INTERRUPTED = 130


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            # A pipe on Windows has a legacy code page, which cannot hold every id.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # click ends quietly on this one.
            raise
        except (BywayError, OSError) as error:
            raise _BadInput(str(error)) from None
        except MemoryError:
            raise _BadInput(
                "the machine ran out of memory; free some, or use a larger one"
            ) from None
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            sys.stdout.flush()
            # A normal exit would wait for threads that are still inside a kernel or the compiler.
            os._exit(_INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="byway")
def main() -> None:
    """If this junction or link fails, can s still reach t, and how far is it now?"""


for _module in (demo, build, query, route, impact, info, verify, export):
    main.add_command(_module.command)
