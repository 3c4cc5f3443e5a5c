"""Steps on disk that other processes, and requests to stop, cannot tear."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import filelock

# Ctrl-C, `kill` and a closed terminal. Windows lacks the last.
STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold a request to stop back until the block ends."""
    held: list[int] = []
    previous = {s: signal.signal(s, lambda number, _: held.append(number)) for s in STOP_SIGNALS}
    try:
        yield
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)
        for number in held:
            signal.raise_signal(number)


@contextlib.contextmanager
def exclusive(lock_file: Path) -> Iterator[None]:
    """Run a block alone and to its end. The system frees the lock of a process that is killed."""
    lock = filelock.FileLock(lock_file)
    try:
        lock.acquire(timeout=10)
    except filelock.Timeout:
        print(f"passlib: waiting for another run, which holds {lock_file}", file=sys.stderr)
        lock.acquire()
    try:
        with _uninterrupted():
            yield
    finally:
        lock.release()


def move(source: Path, target: Path) -> None:
    """Rename a file. On Windows, a virus scanner or a reader may forbid that for a moment."""
    for pause in (0.05, 0.2, 0.5):
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(pause)
    os.replace(source, target)


def write_whole(path: Path, content: bytes, drafts: Path) -> None:
    """Write a file in the folder ``drafts`` and then rename it, so that none sees a part of it."""
    if path.is_file() and path.read_bytes() == content:
        return
    draft = drafts / f"{path.name}.draft"
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)
