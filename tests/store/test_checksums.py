import numpy as np
import xxhash

from byway.runtime.jit import lean_kernel
from byway.store.checksums import LONGEST_SHORT, long_checksum


@lean_kernel
def checksum(data, start, stop):
    return long_checksum(data, start, stop)


def test_the_kernels_checksum_is_the_librarys_at_every_length():
    data = np.random.default_rng(0).integers(256, size=70_000, dtype=np.uint8)
    for size in [*range(LONGEST_SHORT + 1, 3200), 65_536, 65_537]:
        start, stop = size % 67, size % 67 + size
        assert checksum(data, start, stop) == xxhash.xxh3_64_intdigest(data[start:stop].data)
