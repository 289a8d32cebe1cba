"""What commands tell the user."""

from collections.abc import Mapping

import click


def print_notes(notes: Mapping[str, str]) -> None:
    for topic, note in notes.items():
        click.echo(f"  {topic}: {note}", err=True)


def note_if_approximate(epsilon: float | None) -> None:
    if epsilon:
        click.echo(
            f"Answers are approximate: up to {100 * epsilon:g}% over the whole distance, which can "
            f"be far more than a failure adds. To measure that increase, build with --exact.",
            err=True,
        )
