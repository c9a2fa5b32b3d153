"""Output files. Each appears whole or not at all, and none takes the place of an input."""

from __future__ import annotations

import contextlib
import errno
import os
import re
import sys
from collections.abc import Iterable, Iterator

from graftcc.errors import Error
from graftcc.processes import unless_called_off


def encode(text: str) -> bytes:
    """Text is UTF-8 throughout, and bytes that were not UTF-8 come back as they were."""
    return text.encode(errors="surrogateescape")


def read_bytes(path: str) -> bytes:
    if path == "-":
        return sys.stdin.buffer.read()
    with open(path, "rb") as file:
        return file.read()


def _descriptor(path: str) -> int | None:
    """The open file that `path` names. To reopen or replace that would undo a shell's `>>`."""
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", path):
        return int(match[1])
    return {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}.get(path)


def check_output(path: str, inputs: Iterable[str]) -> None:
    """Refuse an output that cannot or must not be written, before time is spent on it."""
    if _descriptor(path) is not None:
        return
    if os.path.isdir(path) or path.endswith("/"):
        raise Error(f"cannot write {path}: {os.strerror(errno.EISDIR)}")
    if not path or not os.path.isdir(os.path.dirname(path) or "."):
        raise Error(f"cannot write {path}: {os.strerror(errno.ENOENT)}")
    if os.path.isfile(path):
        for source in inputs:
            if os.path.exists(source) and os.path.samefile(source, path):
                raise Error(f"the output {path} would overwrite the input {source}")


def write_output(path: str, content: bytes | Iterable[bytes], *, executable: bool = False) -> None:
    """Write a file beside its place and then rename it, or write through to a device or pipe."""
    descriptor = _descriptor(path)
    chunks = [content] if isinstance(content, bytes) else content
    try:
        if descriptor is not None:
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.writelines(chunks)
        elif os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as stream:
                stream.writelines(chunks)
        else:
            _replace(os.path.realpath(path), chunks, 0o777 if executable else 0o666)
    except BrokenPipeError:
        raise
    except OSError as problem:
        name = "the standard output" if descriptor == 1 else path
        raise Error(f"cannot write {name}: {problem.strerror}") from None


def _beside(path: str) -> str:
    return os.path.join(os.path.dirname(path), f".graftcc-{os.urandom(8).hex()}")


def _replace(path: str, chunks: Iterable[bytes], permissions: int) -> None:
    draft = _beside(path)
    try:
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, permissions), "wb") as file:
            file.writelines(chunks)
        os.replace(draft, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise


def is_ordinary(path: str) -> bool:
    """Whether `path` is a plain file or nothing yet, and not a link, a device or a stream."""
    is_special = os.path.islink(path) or (os.path.exists(path) and not os.path.isfile(path))
    return _descriptor(path) is None and not is_special


@contextlib.contextmanager
def written_in_place(path: str) -> Iterator[None]:
    """Let another program write an ordinary `path`. Unless the block ends well, that is undone."""
    old = _beside(path) if os.path.exists(path) else None
    undoing = ("rm", "-f", "--") if old is None else ("mv", "-f", "--", old)
    with unless_called_off(*undoing, path) as call_off:
        if old is not None:
            os.rename(path, old)
        yield
        if os.path.exists(path):
            if old is not None:
                os.unlink(old)
            call_off()
