import numpy as np
import pytest

from byway.runtime.varint import get_varint, put_varint, unzigzag, varint_size, zigzag


@pytest.mark.parametrize(
    ("value", "encoded"),
    [(0, "00"), (127, "7f"), (128, "8001"), (624_485, "e58e26"), (2**63 - 1, "ff" * 8 + "7f")],
)
def test_values_have_their_leb128_bytes(value, encoded):
    buffer = np.zeros(12, np.uint8)
    end = put_varint(buffer, 1, value)
    assert buffer[1:end].tobytes().hex() == encoded
    assert varint_size(value) == end - 1
    assert get_varint(buffer, 1) == (value, end)


@pytest.mark.parametrize("size", [0, 3, 20])
def test_a_number_that_does_not_end_is_refused(size):
    with pytest.raises(IndexError):
        get_varint(np.full(size, 0xFF, np.uint8), 0)


def test_zigzag_interleaves_the_signs():
    assert [zigzag(value) for value in (0, -1, 1, -2, 2)] == [0, 1, 2, 3, 4]
    assert all(unzigzag(zigzag(value)) == value for value in (0, -1, 2**40, -(2**62)))
