"""One pass over a file's bytes, beside DuckDB's own, for its checksum and its number of lines."""

import hashlib
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Scan:
    sha256: str
    lines: int
    """Up to the last one that is not empty."""


def scan(path: Path) -> Scan:
    digest, breaks, last = hashlib.sha256(), 0, b""
    with path.open("rb") as file:
        while chunk := file.read(2**20):
            digest.update(chunk)
            breaks += chunk.count(b"\n")
            last = last[-4096:] + chunk[-4096:]
    trailing = last[len(last.rstrip(b"\r\n")) :].count(b"\n")
    return Scan(digest.hexdigest(), breaks - trailing + 1)


def start_scan(path: Path) -> Future[Scan]:
    pool = ThreadPoolExecutor(1)
    future = pool.submit(scan, path)
    pool.shutdown(wait=False)
    return future
