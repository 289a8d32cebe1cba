"""Building labels, and answering queries from them, on a Dask cluster."""

import os
from typing import TYPE_CHECKING, Any

from byway.runtime.optional import require

if TYPE_CHECKING:
    from byway.network.network import Network

__all__ = ["build", "distances"]


def build(
    net: "Network",
    path: str | os.PathLike[str],
    *,
    client: Any = None,
    epsilon: float = 0.1,
    links: bool = False,
    partitions: int | None = None,
    workers: int | None = None,
    progress: bool = False,
    memory_limit: float | str | None = None,
) -> None:
    """Build hub labels on a Dask cluster, as a folder of Parquet files.

    The labels are byte for byte those of `byway.build`, and no process holds all of them.

    Parameters
    ----------
    net
        The network.
    path
        The folder to write, on a file system that this process and all workers see at that path.
        It appears once it is whole, and then replaces an earlier table of labels.
    client
        A ``distributed.Client``, or a scheduler's address. By default the current client.
    epsilon
        Answers are at most 1 + epsilon times the true distance. 0 is exact.
    links
        Label links too, in a second table: ``roads.links.parquet`` beside ``roads.parquet``.
    partitions
        How many files to cut the labels into, at most. By default about 64 MB each.
    workers
        How many threads this process uses to find separators; by default, one per CPU core.
    progress
        Show progress and the time left on standard error.
    memory_limit
        For each task, as in `byway.build`.

    Raises
    ------
    InputError
        If an option is not valid, if the scheduler cannot be reached, if the disk is too small, or
        if `path` holds anything but a table of labels.
    MemoryLimitError
        If a task would pass the memory limit.
    """
    require("distributed", extra="cluster", purpose="Building on a cluster")
    from byway.cluster.builder import Options, build_on_cluster

    options = Options.checked(epsilon, links, partitions, workers, progress, memory_limit)
    build_on_cluster(net, path, client, options)


def distances(queries: Any, path: str | os.PathLike[str], *, both_ways: bool = False) -> Any:
    """Answer a Dask DataFrame of queries by joining it with a table of labels.

    Parameters
    ----------
    queries
        Has the columns ``source`` and ``target``. A failed vertex is in ``failed``, and a failed
        link in ``failed_source``, ``failed_target`` and optionally ``failed_key``. A missing value
        means no failure. A task holds the labels of one partition's vertices.
    path
        A table from `build` or ``byway export``, which all workers can read.
    both_ways
        Close each link in both directions.

    Returns
    -------
    dask.dataframe.DataFrame
        The same rows, index and columns, and then ``distance`` and ``reachable``. Labels that
        answer reachability only give no ``distance``. Nothing runs until it is computed.

    Raises
    ------
    InputError
        If a column is missing.
    LabelError
        If the table is unfinished, mixed or damaged.
    UnknownVertexError
        On computing, if the table has no such vertex or link.
    """
    require("dask.dataframe", extra="cluster", purpose="Joining queries with labels")
    from byway.cluster.join import joined

    return joined(queries, path, both_ways)


def __dir__() -> list[str]:
    return list(__all__)
