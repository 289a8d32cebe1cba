"""A nested dissection order from METIS. As a script, it serves one request on its pipes."""

import io
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pymetis

# METIS holds the GIL, so Ctrl-C must wait for it. Past a second or two it gets its own process.
_LARGEST_IN_PROCESS = 1_000_000


def metis_order(links: Any) -> np.ndarray:
    """Return the rows of a symmetric sparse matrix with no diagonal, top separator last."""
    if links.nnz == 0:
        return np.arange(links.shape[0])
    if links.nnz <= _LARGEST_IN_PROCESS or not sys.executable:
        return _order_here(links.indptr, links.indices)
    request = io.BytesIO()
    np.savez(request, first=links.indptr, neighbor=links.indices)
    command = [sys.executable, "-P", str(Path(__file__))]
    reply = subprocess.run(command, input=request.getvalue(), capture_output=True, check=False)
    if reply.returncode != 0:  # An embedded interpreter may have no Python to start.
        return _order_here(links.indptr, links.indices)
    return np.frombuffer(reply.stdout, np.int64)


def _order_here(first: np.ndarray, neighbor: np.ndarray) -> np.ndarray:
    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(first.astype(index), neighbor.astype(index))
    order, _ = pymetis.nested_dissection(adjacency, options=pymetis.Options(seed=1))
    return np.asarray(order, np.int64)


if __name__ == "__main__":
    sys.stdout.buffer.write(_order_here(**np.load(io.BytesIO(sys.stdin.buffer.read()))).tobytes())
