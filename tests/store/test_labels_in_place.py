"""Labels are read where they lie, short ones and long ones alike."""

import pyarrow as pa
import pytest

import byway
from byway import decode
from byway.cli.town import make_town
from byway.store.label_columns import Cells
from byway.store.label_tables import LONGEST_SHORT_LABEL


@pytest.fixture(scope="module")
def town():
    net, *trip = make_town()
    labels = byway.build(net, epsilon=0)
    return [labels.label(v) for v in trip], labels.distance(*trip), labels.distance(*trip[:2])


def test_no_byte_of_a_long_label_goes_unchecked(town):
    (s, t, f), distance, _ = town
    assert len(t) > LONGEST_SHORT_LABEL
    for at in range(len(t)):
        damaged = t[:at] + bytes([t[at] ^ 4]) + t[at + 1 :]
        with pytest.raises(byway.LabelError, match=r"^label_t is"):
            decode.distance(s, damaged, f)
        with pytest.raises(byway.LabelError, match=r"^label_t in row 0 is"):
            decode.distances([s], [damaged], [f])
    assert decode.distance(bytearray(s), memoryview(t), f) == distance


def test_sliced_chunks_with_nulls_are_not_copied(town):
    (s, t, f), distance, intact = town
    chunks = pa.array([s, None, f]).slice(1), pa.array([f, s]).slice(0, 1)
    failures = pa.chunked_array(chunks)
    assert decode.distances([s] * 3, [t] * 3, failures).tolist() == [intact, distance, distance]
    assert Cells.of(failures).addresses[1] == chunks[0].buffers()[2].address + len(s)


def test_offsets_that_leave_their_buffer_are_refused(town):
    label = town[0][0]
    offsets = bytearray(pa.array([0, len(label)], pa.int32()).buffers()[1].to_pybytes())
    column = pa.Array.from_buffers(pa.binary(), 1, [None, *map(pa.py_buffer, (offsets, label))])
    offsets[6] = 1
    with pytest.raises(byway.LabelError, match="must be a column of label bytes"):
        Cells.of(pa.chunked_array([column]))
