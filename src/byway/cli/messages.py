"""What commands tell the user."""

import functools
import gc
from collections.abc import Mapping
from typing import Any

import click

# The compiler makes millions of objects; at Python's default it spends a fifth of its time on them.
_RARE_COLLECTIONS = 500_000


def print_notes(notes: Mapping[str, str]) -> None:
    for topic, note in notes.items():
        click.echo(f"  {topic}: {note}", err=True)


def format_length(length: float) -> str:
    """Write a length without the noise of floating-point sums.

    >>> format_length(30305.0), format_length(0.1 + 0.2)
    ('30305', '0.3')
    """
    return f"{length:.0f}" if length.is_integer() and length < 1e17 else f"{length:.12g}"


@functools.cache
def announce_compiling() -> None:
    """Explain the wait, if and when Numba first has to compile."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: Any) -> None:
            gc.set_threshold(_RARE_COLLECTIONS)
            if not self.announced:
                self.announced = True
                click.echo("\rCompiling for this machine; only a first run has to wait.", err=True)

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
