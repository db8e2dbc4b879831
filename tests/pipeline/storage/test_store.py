import errno
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import time
import zlib
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from commands import DATA, missing
from hypothesis import given
from hypothesis import strategies as st

from mkoa import get_problem
from pipeline.errors import UserError
from pipeline.storage import index, pruning, record_format, store
from pipeline.storage.store import Store

FORMAT_1 = DATA / "store-v1"
(SEGMENT,) = FORMAT_1.glob("v1/*.runs")
KEYS = {line.split()[1].decode() for line in SEGMENT.read_bytes().splitlines()}
A, B, C = (letter * 32 for letter in "abc")


def line(key, best=1.0):
    return record_format.encode(
        key, {"status": "ok", "best": best, "curve": np.empty(0, record_format.CURVE)}
    )


def bests(folder):
    found = Store(folder).find({A, B, C})
    return {key: [store.read(place)["best"] for place in found[key]] for key in found}


def test_a_store_of_format_1_opens_whole(tmp_path):
    opened = store.Store(shutil.copytree(FORMAT_1, tmp_path / "store"))
    records = [store.read(place) for (place,) in opened.find(KEYS).values()]
    assert opened.damaged == 0
    assert sorted(record["status"] for record in records) == ["error"] * 2 + ["ok"] * 4
    for record in (record for record in records if record["status"] == "ok"):
        problem = get_problem(record["suite"], record["function"], record["dim"])
        assert record["curve"]["value"][-1] == record["best"] == pytest.approx(problem(record["x"]))
        assert record["curve"]["evaluation"][0] == 1 and record["evaluations"] == 100


@given(start=st.integers(0, SEGMENT.stat().st_size - 1), junk=st.binary(min_size=1, max_size=40))
def test_damage_costs_only_the_lines_that_it_touches(tmp_path_factory, start, junk):
    folder, data = tmp_path_factory.mktemp("store"), SEGMENT.read_bytes()
    (folder / "v1").mkdir()
    damaged = data[:start] + junk + data[start + len(junk) :]
    (folder / "v1" / SEGMENT.name).write_bytes(damaged)
    intact = set(data.split(b"\n")[:-1]) & set(damaged.split(b"\n")[:-1])
    places = store.Store(folder).find(KEYS)
    assert len(intact) >= 4 and set(places) == {line.split()[1].decode() for line in intact}
    assert {store.read(place)["seed"] for (place,) in places.values()} == {
        json.loads(line.split(b" ", 3)[3])["seed"] for line in intact
    }


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "v2").mkdir()
    with pytest.raises(UserError, match="newer release"):
        store.Store(tmp_path)


def test_the_index_follows_files_that_grow_change_come_and_go(tmp_path):
    with Store(tmp_path) as opened:
        first = Path(opened.add(line(A))[0].file)
    with first.open("ab") as file:
        file.write(line(B)[:20])
    assert bests(tmp_path) == {A: [1]}
    with first.open("ab") as file:
        file.write(line(B)[20:])
    (tmp_path / "v1/copied.runs").write_bytes(line(A, 2.0))
    assert bests(tmp_path) == {A: [1, 2], B: [1]}
    first.write_bytes(line(C) + line(B, 3.0))
    os.utime(first, (1, 1))
    (tmp_path / "v1/copied.runs").unlink()
    assert bests(tmp_path) == {B: [3], C: [1]}


def test_a_file_that_is_replaced_is_read_again_whatever_its_size_and_time(tmp_path):
    with Store(tmp_path) as opened:
        file = Path(opened.add(line(A))[0].file)
    file.write_bytes(line(B) + line(A))  # As if it had only grown.
    assert bests(tmp_path) == {A: [1], B: [1]}
    stat = file.stat()
    time.sleep(0.02)  # The clock of a file system is coarse.
    file.write_bytes(line(C) + line(A))
    os.utime(file, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert bests(tmp_path) == {A: [1], C: [1]}


def forget_runs(index):
    with closing(sqlite3.connect(index)) as database, database:
        database.execute("DELETE FROM runs")


HARMS = {
    "lost": Path.unlink,
    "overwritten": lambda index: index.write_bytes(b"junk" * 999),
    "cut short": lambda index: index.write_bytes(index.read_bytes()[:-1000]),
    "emptied": forget_runs,
    "unwritable": lambda index: index.unlink() or index.mkdir(),
}


@pytest.mark.parametrize("harm", HARMS)
def test_the_store_needs_no_index(tmp_path, harm):
    with Store(tmp_path) as opened:
        opened.add(line(A))
    HARMS[harm](tmp_path / "index.sqlite")
    assert bests(tmp_path) == {A: [1]}
    assert {file.name for file in tmp_path.iterdir()} == {"index.sqlite", "locks", "v1"}


def test_no_changed_byte_of_the_index_hides_a_run(tmp_path):
    with Store(tmp_path) as opened:
        opened.add(line(A), line(B))
    index = tmp_path / "index.sqlite"
    intact = index.read_bytes()
    for place in np.flatnonzero(np.frombuffer(intact, np.uint8))[::7]:
        index.write_bytes(intact[:place] + bytes([intact[place] ^ 1]) + intact[place + 1 :])
        assert bests(tmp_path) == {A: [1], B: [1]}


def test_a_study_reads_no_unrelated_run(tmp_path, monkeypatch):
    with Store(tmp_path) as opened:
        opened.add(line(A), line(B))
    checked, is_whole = [], record_format.is_whole
    monkeypatch.setattr(
        record_format, "is_whole", lambda text: checked.append(text) or is_whole(text)
    )
    assert set(Store(tmp_path).find({A, C})) == {A} and checked == [line(A)]
    with Store(tmp_path) as opened:
        opened.add(line(C))
    assert checked == [line(A), line(C)]


def test_damaged_lines_are_counted_even_if_the_index_cannot_know(tmp_path, monkeypatch):
    monkeypatch.setattr(index, "_stamp", lambda _: "the same")  # As when a disk decays.
    (tmp_path / "v1").mkdir()
    (tmp_path / "v1/a.runs").write_bytes(line(A) + b"junk\n" + line(B) + line(C) + b"cut off")
    opened = Store(tmp_path)
    assert set(opened.find({A, B})) == {A, B} and opened.damaged == 2
    (tmp_path / "v1/a.runs").write_bytes(line(A, 2.0)[:9] + line(A)[9:] + b"junk\n" + line(C))
    assert opened.find({A, B}) == {} and opened.damaged == 3  # Where B was, C is whole.


def test_a_store_in_use_is_not_pruned(tmp_path):
    with Store(tmp_path) as opened:
        opened.add(line(A))
        opened.add(line(B))
        with pytest.raises(UserError, match="a study is using"):
            Store(tmp_path).prune(lambda text: True)
    Store(tmp_path).prune(lambda text: record_format.key_of(text) == A)
    assert bests(tmp_path) == {B: [1]}


def test_pruning_leaves_no_empty_file_and_touches_no_other(tmp_path):
    (tmp_path / "v1").mkdir()
    for name, text in {"a": line(A), "b": line(B), "c": line(C) + line(A) + line(B)}.items():
        (tmp_path / f"v1/{name}.runs").write_bytes(text)
    untouched = (tmp_path / "v1/b.runs").stat().st_ino
    Store(tmp_path).prune(lambda text: record_format.key_of(text) == A)
    left = {file.name: file.read_bytes() for file in (tmp_path / "v1").iterdir()}
    assert left == {"b.runs": line(B), "c.runs": line(C) + line(B)}
    assert (tmp_path / "v1/b.runs").stat().st_ino == untouched


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 3000)), max_size=8))
def test_pruning_in_place_loses_no_line_wherever_it_is_stopped(tmp_path_factory, shapes):
    texts = [b"%d %d %b\n" % (keep, n, b"x" * size) for n, (keep, size) in enumerate(shapes)]
    wanted = [text for text in texts if text.startswith(b"1")]
    file = tmp_path_factory.mktemp("store") / "a.runs"
    file.write_bytes(b"".join(texts))

    def unwanted(text):
        assert set(wanted) <= set(file.read_bytes().splitlines(keepends=True))
        return text not in wanted

    pruning._in_place(file, unwanted)
    assert file.read_bytes() == b"".join(wanted)


@pytest.mark.slow
def test_pruning_works_on_a_full_disk(released):
    disk = released.path / "disk"
    disk.mkdir()
    if subprocess.call(["unshare", "-rm", "mount", "-t", "tmpfs", "none", disk]):
        missing("The right to mount a file system")
    script = f"""
        mount -t tmpfs -o size=2m none disk && cp -r results/store disk/
        cat /dev/zero > disk/filler
        {sys.executable} -m pipeline store store=disk/store algorithm=gwo --prune
        cp -r disk/store after
    """
    done = subprocess.run(["unshare", "-rm", "sh", "-c", script], capture_output=True, text=True)
    assert "No space left" in done.stderr and "Removed from disk/store: 5 runs" in done.stdout
    before = Store(Path("results/store")).every_line()
    wanted = [text for text in before if b'"algorithm": "gwo"' not in text]
    assert list(Store(Path("after")).every_line()) == wanted


def test_pruning_falls_back_only_for_lack_of_space(tmp_path, monkeypatch):
    def failing(number):
        def copy(*_):
            raise OSError(number, "no copy")

        monkeypatch.setattr(pruning, "_by_a_copy", copy)
        Store(tmp_path).prune(lambda text: record_format.key_of(text) == A)

    with Store(tmp_path) as opened:
        opened.add(line(A), line(B))
    with pytest.raises(OSError, match="no copy"):
        failing(errno.EACCES)
    failing(errno.ENOSPC)
    assert list(Store(tmp_path).every_line()) == [line(B)]


def test_a_line_is_as_format_1_says():
    failed = {"status": "error", "cause": "a b"}
    rest = f'{A} failed {{"status": "error", "cause": "a b"}}\n'.encode()
    text = record_format.encode(A, failed)
    assert text == b"%08x " % zlib.crc32(rest) + rest and record_format.is_whole(text)
    assert (
        not record_format.is_ok(text)
        and record_format.is_ok(line(A))
        and len(record_format.decode(text)["curve"]) == 0
    )
    assert not record_format.is_whole(b"%08x " % zlib.crc32(rest[:-1]) + rest[:-1])
    curve = np.array([(1, 0, 2.5)], record_format.CURVE)
    again = record_format.decode(record_format.encode(A, {"status": "ok", "curve": curve}))
    assert again.keys() == {"status", "curve"} and again["curve"].tolist() == [(1, 0, 2.5)]


def test_added_runs_can_be_read_at_once_and_reach_the_disk(tmp_path, monkeypatch):
    synced, now = [], [100.0]
    monkeypatch.setattr(os, "fsync", synced.append)
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    with Store(tmp_path / "new/store") as opened:
        places = opened.add(line(A), line(B, 2.0))
        places += opened.add(record_format.encode(C, {"status": "error"}))
        assert [place.ok for place in places] == [True, True, False] and not synced
        assert [store.read(place).get("best") for place in places] == [1, 2, None]
        now[0] += 1.5
        opened.add(line(A))
        opened.add(line(A))
        assert len(synced) == 1
    assert len(synced) == 2 and re.fullmatch(r"\d+-\w{8}\.runs", Path(places[0].file).name)
    assert {file.name for file in (tmp_path / "new/store/locks").iterdir()} <= {"gate"}
    with pytest.raises(UserError, match="changed while in use"):
        store.read(places[0]._replace(offset=1))


def test_findings_are_kept(tmp_path):
    opened = Store(tmp_path)
    assert opened.memo("time") == "" and not opened.has_memo("time")
    opened.add_memo("time", "1.5")
    opened.add_memo("mark")
    assert [opened.memo("time"), opened.memo("mark")] == ["1.5", ""]
    assert opened.has_memo("mark") and (tmp_path / "findings/time").read_text() == "1.5"
    Store(tmp_path / "absent").add_memo("mark")  # As in a store that cannot be written.


def test_the_lock_of_a_killed_study_does_not_stop_pruning(tmp_path):
    with Store(tmp_path) as opened:
        opened.add(line(A))
    (tmp_path / "locks/user-killed").touch()
    Store(tmp_path).prune(lambda _: True)
    assert bests(tmp_path) == {} and not (tmp_path / "locks/user-killed").exists()
