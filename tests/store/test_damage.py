"""Damaged, mixed and half-written files and labels."""

import contextlib
import os
import random

import numpy as np
import pytest
import xxhash

import byway
from byway import LabelError, decode
from byway.store import container
from tests.support.families import random_case
from tests.support.planar_schemes import SCHEMES, small_planar_labels


@pytest.fixture(params=SCHEMES)
def labels(request):
    return small_planar_labels(request.param)


def mangled(content, rng):
    """Return `content` with a bit flipped, or a run overwritten, cut out or put in."""
    at, size = rng.randrange(len(content)), rng.choice([1, 4, 64])
    changed = rng.choice(
        [
            content[:at] + bytes([content[at] ^ 1 << rng.randrange(8)]) + content[at + 1 :],
            (content[:at] + b"\xff" * size + content[at + size :])[: len(content)],
            content[:at] + content[at + size :],
            content[:at] + rng.randbytes(size) + content[at:],
            content[:at],
        ]
    )
    return mangled(content, rng) if changed == content else changed


def resealed(content):
    return content + xxhash.xxh3_64_intdigest(content).to_bytes(8, "little")


def test_every_mangled_file_is_refused(labels, tmp_path):
    path, rng = tmp_path / "index.byway", random.Random(0)
    labels.save(path)
    whole = path.read_bytes()
    for _ in range(200):
        path.write_bytes(mangled(whole, rng))
        with pytest.raises(LabelError, match=r"index\.byway"):
            byway.load(path)


def test_every_mangled_label_is_refused(labels):
    rng = random.Random(1)
    for _ in range(600):
        three = [
            labels.label(0),
            labels.label(8),
            rng.choice([labels.label(4), labels.link_label(0, 1)]),
        ]
        place = rng.randrange(3)
        three[place] = mangled(three[place], rng)
        with pytest.raises(LabelError, match=f"label_{'stf'[place]}"):
            decode.reachable(*three)


def test_labels_mangled_under_a_right_checksum_give_an_answer_or_our_error(labels):
    rng, refused = random.Random(2), 0
    for _ in range(3000):
        failure = rng.choice([labels.label(4), labels.link_label(0, 1, both_ways=True)])
        three = [labels.label(0), labels.label(8), failure]
        place = rng.randrange(3)
        three[place] = resealed(mangled(three[place][:-8], rng))
        try:
            assert decode.reachable(*three) in (True, False)
        except LabelError:
            refused += 1
    assert refused > 0


def test_files_mangled_under_a_right_checksum_give_answers_or_our_error(labels, tmp_path):
    path, rng, opened = tmp_path / "index.byway", random.Random(3), 0
    labels.save(path)
    whole = path.read_bytes()[:-8]
    for trial in range(400):
        # Most of a file is labels; its start holds everything else.
        head = rng.choice([4000, len(whole)])
        changed = mangled(whole[:head], rng).ljust(head, b"\0")[:head] + whole[head:]
        path = tmp_path / f"{trial}.byway"
        path.write_bytes(resealed(changed[: len(whole)]))
        with contextlib.suppress(byway.BywayError):
            loaded = byway.load(path)
            opened += 1
            assert len(loaded.reachables(0, range(9), failed=4)) == 9
            assert len(loaded.reachables(0, range(9), failed_link=(0, 1))) == 9
    assert opened > 0


def test_labels_of_different_builds_are_refused():
    net, other = (random_case("grid", weights, 0).network() for weights in ("small", "unit"))
    one = byway.build(net)
    for build in (byway.build(other), byway.build(net, epsilon=0.2), byway.build(net, links=True)):
        with pytest.raises(LabelError, match="different builds"):
            decode.distance(one.label(0), one.label(1), build.label(2))
    assert byway.build(net).label(0) == one.label(0)


def test_labels_come_as_any_bytes_and_in_their_places(diamond):
    a, e, link = diamond.label("a"), diamond.label("e"), diamond.link_label("a", "b")
    assert decode.distance(bytearray(a), memoryview(e), link) == 6
    with pytest.raises(LabelError, match="only be label_f"):
        decode.distance(link, e)
    with pytest.raises(LabelError, match="label_t must be bytes"):
        decode.distance(a, "e")


def test_a_newer_format_asks_for_an_upgrade(diamond, tmp_path):
    label = diamond.label("a")
    with pytest.raises(LabelError, match="upgrade byway"):
        decode.distance(resealed(label[:3] + b"\3" + label[4:-8]), label)
    container.write_container(tmp_path / "new.byway", 3, {}, {})
    with pytest.raises(LabelError, match="upgrade byway"):
        byway.load(tmp_path / "new.byway")


def test_what_is_no_index_is_named(tmp_path):
    np.save(tmp_path / "array.npy", np.zeros(9))
    with pytest.raises(LabelError, match="not a byway index"):
        byway.load(tmp_path / "array.npy")
    with pytest.raises(LabelError, match="not a file"):
        byway.load(tmp_path)
    with pytest.raises(FileNotFoundError, match="no file"):
        byway.load(tmp_path / "absent.byway")


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_save_leaves_the_old_file_and_nothing_else(
    diamond, tmp_path, monkeypatch, failure
):
    path = tmp_path / "index.byway"
    path.write_bytes(b"old")

    def fail(_):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(failure):
        diamond.save(path)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {path.name: b"old"}


def test_an_open_index_can_be_saved_over_itself(diamond, tmp_path):
    path = tmp_path / "index.byway"
    diamond.save(path)
    path.chmod(0o640)
    before, loaded = path.read_bytes(), byway.load(path)
    loaded.save(path)
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (before, 0o640)
    assert loaded.distance("a", "e") == 3
