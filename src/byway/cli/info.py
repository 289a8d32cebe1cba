import json
from pathlib import Path

import click

from byway.cli import options


@options.command("info")
@options.index_argument
@options.json_option
def command(index: Path, as_json: bool) -> None:
    """Describe an index: its scheme, counts and label sizes."""
    from byway.store.index import load_index

    built = load_index(index)
    edges, sizes = built.edges, built.label_sizes()
    facts = {
        "scheme": built.scheme,
        "epsilon": built.epsilon,
        "links": built.links is not None,
        "vertices": len(edges.ids),
        "edges": len(edges.tails),
        "directed": edges.directed,
        "terminals": int(edges.terminal.sum()),
        "coordinates": edges.coordinates is not None,
        "mean_label_bytes": round(float(sizes.mean()), 1),
        "largest_label_bytes": int(sizes.max()),
        "file_bytes": index.stat().st_size,
        "build": built.build_id.hex(),
    }
    if as_json:
        click.echo(json.dumps({**facts, "notes": edges.notes}))
        return
    for name, value in [*facts.items(), *edges.notes.items()]:
        click.echo(f"{name.replace('_', ' ') + ':':<21} {_readable(value)}")


def _readable(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return "none (reachability only)"
    return f"{value:,}" if isinstance(value, int | float) else str(value)
