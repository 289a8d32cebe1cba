"""Arrays that grow."""

import numpy as np

from byway.runtime.arrays import AnyArray
from byway.runtime.jit import CHECKED, kernel


@kernel
def with_room(buffer: AnyArray, used: int, needed: int) -> AnyArray:
    """Return `buffer` if it has `needed` rows, or else twice as many with the first `used` kept."""
    if CHECKED and used > min(len(buffer), needed):
        raise AssertionError("a buffer has more rows in use than it holds, or than it is to keep")
    if needed <= len(buffer):
        return buffer
    larger = np.empty((2 * needed,) + buffer.shape[1:], buffer.dtype)  # noqa: RUF005
    old, new = buffer.reshape(-1), larger.reshape(-1)
    for item in range(used * (larger.size // len(larger))):  # Compiles far quicker than a slice.
        new[item] = old[item]
    return larger
