"""A run as one line of the store, in format 1:

    <CRC-32 of the rest> <key> <ok|failed> <JSON>

Damage therefore costs only the lines that it touches, and those runs are computed again.
"""

import base64
import json
import zlib
from typing import cast

import numpy as np

from pipeline.model.records import RunRecord

CURVE = np.dtype([("evaluation", "<i8"), ("iteration", "<i8"), ("value", "<f8")])


def checked(rest: bytes) -> bytes:
    return b"%08x %b" % (zlib.crc32(rest), rest)


def checked_part(line: bytes) -> bytes:
    return line[9:]


def encode(key: str, record: RunRecord) -> bytes:
    """A record as a line. It has a `status`, and if that is "ok", a `curve`."""
    ok = record["status"] == "ok"
    plain: dict[str, object] = dict(record)
    if ok:
        plain["curve"] = base64.b64encode(record["curve"].astype(CURVE).tobytes()).decode()
    return checked(f"{key} {'ok' if ok else 'failed'} {json.dumps(plain)}\n".encode())


def decode(line: bytes) -> RunRecord:
    plain = json.loads(line.split(b" ", 3)[3])
    plain["curve"] = np.frombuffer(base64.b64decode(plain.get("curve", "")), CURVE)
    return cast(RunRecord, plain)


def is_whole(line: bytes) -> bool:
    return line[:9] == b"%08x " % zlib.crc32(memoryview(line)[9:]) and line.endswith(b"\n")


def key_of(line: bytes) -> str:
    return line[9:41].decode()


def is_ok(line: bytes) -> bool:
    return line[42:44] == b"ok"
