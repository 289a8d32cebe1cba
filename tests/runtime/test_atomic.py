"""What a write leaves behind when it is refused, terminated, or meets a file in use."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

import byway
from byway.runtime.atomic import check_writable, guarding_inputs, replacing
from byway.runtime.file_kinds import CSV, INDEX, PARQUET

SQLITE = b"SQLite format 3\0"


def write(path, kind):
    """Only a CSV table has to state its kind."""
    with replacing(path, CSV if kind == CSV else None) as draft:
        draft.write_bytes(b"".join(kind.starts) + b"new")


@pytest.mark.parametrize(
    ("kind", "name", "content"),
    [
        (INDEX, "project.GPKG", None),
        (INDEX, "roads.csv", b"a,b"),
        (INDEX, "notes", b"a,b"),
        (INDEX, "a.byway", SQLITE),
        (PARQUET, "a.byway", INDEX.starts[0]),
        (PARQUET, "roads.shp", b"\0\0\x27\x0a"),
        (CSV, "a.parquet", None),
        (CSV, "roads.geojson", b"{}"),
        (CSV, "a.csv", b"PK\x03\x04"),
        (CSV, "project.db", SQLITE),
        (CSV, "a.dat", b"\x93NUMPY\x01\0"),
    ],
)
def test_no_output_takes_the_name_or_the_place_of_another_kind(tmp_path, kind, name, content):
    if content:
        (tmp_path / name).write_bytes(content)
    for attempt in check_writable, write:
        with pytest.raises(byway.InputError, match=f"This output is {kind.noun}; choose another"):
            attempt(tmp_path / name, kind)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [content] * bool(content)


@pytest.mark.parametrize("kind", [CSV, INDEX, PARQUET])
def test_an_output_replaces_its_own_kind_an_empty_file_and_its_own_damaged_self(tmp_path, kind):
    for name, content in ("a", b""), ("a.bin", b""), (f"a{kind.suffixes[0]}", b"\0damaged"):
        (tmp_path / name).write_bytes(content)
        for _ in range(2):
            write(tmp_path / name, kind)
        assert (tmp_path / name).read_bytes().endswith(b"new")


@pytest.fixture
def in_use(tmp_path, monkeypatch):
    """A file that cannot be renamed or replaced, as on Windows while Excel has it open."""
    path, replace = tmp_path / "a.csv", Path.replace
    path.write_text("old")

    def refusing(source, target):
        if path in (source, target):
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    return path


def test_on_windows_a_file_in_use_is_refused_before_the_work(in_use, monkeypatch):
    with monkeypatch.context() as windows, pytest.raises(byway.InputError, match="another program"):
        windows.setattr(sys, "platform", "win32") or check_writable(in_use)


def test_a_file_that_came_into_use_during_the_work_costs_no_result(in_use, monkeypatch):
    with guarding_inputs(), monkeypatch.context() as windows:
        check_writable(in_use)
        windows.setattr(sys, "platform", "win32")
        check_writable(in_use)
        with pytest.raises(PermissionError, match=r"cannot write .*a\.csv: it is open") as raised:
            write(in_use, CSV)
    (kept,) = set(in_use.parent.iterdir()) - {in_use}
    assert str(raised.value).endswith(f"the result is in {kept}")
    assert (in_use.read_text(), kept.read_text(), kept.suffix) == ("old", "new", ".csv")


TERMINATED = """
import signal, sys
from byway.runtime.atomic import replacing, scratch_folder
number, signal_is_ignored = map(int, sys.argv[1:])
signal.signal(number, signal.SIG_IGN if signal_is_ignored else signal.SIG_DFL)
with scratch_folder("out") as folder, replacing("out") as draft:
    (folder / "batch").touch()
    draft.touch()
    try:
        signal.raise_signal(number)
    finally:
        signal.raise_signal(number)
        print("tidied", flush=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
@pytest.mark.parametrize(("name", "ignored"), [("SIGTERM", 0), ("SIGHUP", 0), ("SIGHUP", 1)])
def test_a_terminated_process_leaves_nothing_hidden(tmp_path, name, ignored):
    number = getattr(signal, name).value
    words = [sys.executable, "-c", TERMINATED, str(number), str(ignored)]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (
        0 if ignored else -number,
        "tidied\n",
        "",
    )
    assert [file.name for file in tmp_path.iterdir()] == ["out"] * ignored
