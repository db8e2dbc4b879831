"""A run as one line of the store, in format 1:

    <CRC-32 of the rest> <key> <ok|failed> <JSON>

Damage therefore costs only the lines that it touches, and those runs are computed again.
"""

import base64
import json
import zlib
from typing import Any

import numpy as np

CURVE = np.dtype([("evaluation", "<i8"), ("iteration", "<i8"), ("value", "<f8")])
Record = dict[str, Any]  # A line's JSON; docs/development.md lists its fields.


def encode(key: str, record: Record) -> bytes:
    """A record as a line. It has a `status`, and if that is "ok", a `curve`."""
    ok = record["status"] == "ok"
    if ok:
        record = record | {"curve": base64.b64encode(record["curve"].astype(CURVE)).decode()}
    rest = f"{key} {'ok' if ok else 'failed'} {json.dumps(record)}\n".encode()
    return b"%08x %b" % (zlib.crc32(rest), rest)


def decode(line: bytes) -> Record:
    record: Record = json.loads(line.split(b" ", 3)[3])
    record["curve"] = np.frombuffer(base64.b64decode(record.get("curve", "")), CURVE)
    return record


def is_whole(line: bytes) -> bool:
    return line[:9] == b"%08x " % zlib.crc32(memoryview(line)[9:]) and line.endswith(b"\n")


def key_of(line: bytes) -> str:
    return line[9:41].decode()


def is_ok(line: bytes) -> bool:
    return line[42:44] == b"ok"
