import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from byway.cli import options
from byway.cli.messages import note_if_approximate, print_notes
from byway.formatting import format_length

if TYPE_CHECKING:
    from byway.labels import Labels

_ADDED_COLUMNS = ("distance", "reachable")


@options.command("query", context_settings=options.TAKES_IDS)
@options.index_argument
@click.argument("s", required=False)
@click.argument("t", required=False)
@click.option("--failed", metavar="F", multiple=True, help="The junction that fails.")
@click.option("--failed-link", nargs=2, metavar="U V", multiple=True, help="The link that fails.")
@click.option("--key", metavar="K", help="Close only this one of parallel links.")
@click.option("--both-ways", is_flag=True, help="Close links in both directions.")
@options.json_option
@click.option("--batch", type=options.PATH, help="A table with columns source, target, failed.")
@click.option("-o", "--output", type=options.PATH, help="Where to write the batch's answers.")
@options.encoding_option
def command(
    index: Path,
    s: str | None,
    t: str | None,
    failed: tuple[str, ...],
    failed_link: tuple[tuple[str, str], ...],
    key: str | None,
    both_ways: bool,
    as_json: bool,
    batch: Path | None,
    output: Path | None,
    encoding: str | None,
) -> None:
    """Print the distance from S to T after a failure."""
    if batch is not None and (s is not None or failed or failed_link or key or as_json):
        raise click.UsageError("--batch takes its queries from the file and writes CSV.")
    if batch is None and (s is None or t is None or output is not None):
        raise click.UsageError("Give S and T, or --batch QUERIES.csv [-o ANSWERS.csv].")
    if len(failed) + len(failed_link) > 1:
        raise click.UsageError("Labels cover one failure; `byway route` avoids any number.")
    if batch is None and (key is not None or both_ways) and not failed_link:
        raise click.UsageError("--key and --both-ways go with --failed-link.")
    from byway.labels import index_of, load
    from byway.readers.resolve import resolve_id, resolve_link
    from byway.report.answers import query_object
    from byway.runtime.atomic import check_writable
    from byway.runtime.file_kinds import CSV

    options.check_output(output, index, batch)
    if output is not None:
        check_writable(output, CSV)
    labels = load(index)
    if batch is not None:
        _answer_batch(labels, batch, output, both_ways, encoding)
        note_if_approximate(labels.epsilon)
        return
    edges = index_of(labels).edges
    source, target = (resolve_id(str(text), edges.ids) for text in (s, t))
    closure: dict[str, Any] = {"failed": resolve_id(failed[0], edges.ids)} if failed else {}
    if failed_link:
        link = resolve_link([*failed_link[0], *([] if key is None else [key])], edges)
        closure = {"failed_link": link, "both_ways": both_ways}
    reachable = labels.reachable(source, target, **closure)
    measured = reachable and labels.epsilon is not None
    distance = labels.distance(source, target, **closure) if measured else None
    if as_json:
        click.echo(json.dumps(query_object(distance, reachable)))
    elif distance is not None:
        click.echo(format_length(distance))
    else:
        click.echo("reachable" if reachable else "no route")
    if distance:
        note_if_approximate(labels.epsilon)


def _answer_batch(
    labels: "Labels", batch: Path, output: Path | None, both_ways: bool, encoding: str | None
) -> None:
    import numpy as np

    from byway.labels import index_of
    from byway.network.columns import unused_name
    from byway.readers.queries import read_queries
    from byway.report.csv_table import as_typed, write_csv

    edges = index_of(labels).edges
    queries = read_queries(batch, edges.ids, edges.keys.names, encoding=encoding)
    print_notes(queries.notes)
    ask = labels.reachables if labels.epsilon is None else labels.distances
    found: Any = ask(queries.sources, queries.targets, queries.failed)
    if len(at := np.flatnonzero(queries.closes_link)):
        # All rows are asked, so that an error names the right position.
        ends = queries.sources, queries.targets
        found[at] = ask(*ends, failed_link=queries.failed_link, both_ways=both_ways)[at]
    if labels.epsilon is None:
        answers = [(None, reachable) for reachable in found.tolist()]
    else:
        answers = [(distance, distance < math.inf) for distance in found.tolist()]
    header = list(queries.header)
    for position, name in enumerate(header):
        if name in _ADDED_COLUMNS:
            header[position] = unused_name(name, header)
    rows = (
        [*map(as_typed, row), *answer] for row, answer in zip(queries.rows, answers, strict=True)
    )
    write_csv(output, [*header, *_ADDED_COLUMNS], rows)
