"""A view of the file system in which some files have other contents.

`cc -E` reads no UTF-16, and finds headers by itself. So it is run in a scratch copy of the folders
on the way to the files, made of links to the real entries. There every name, relative ones with
`..` too, leads where it does outside, except that it may find a recoded file.
"""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Sequence
from subprocess import CompletedProcess
from typing import Self

from graftcc import files
from graftcc.driver.toolchain import Toolchain

#: Flags whose value, in the next word, may be an absolute path that is no input.
_NOT_INPUTS = ("-MF", "-MT", "-MQ", "-D", "-U")


class Overlay:
    def __init__(self, toolchain: Toolchain) -> None:
        self._toolchain = toolchain

    def __enter__(self) -> Self:
        self._scratch = tempfile.TemporaryDirectory(prefix="graftcc-")
        self._root = os.path.realpath(self._scratch.name)
        self._copied: set[str] = set()
        self._copy_folder("/")
        self._enter(os.getcwd())
        return self

    def __exit__(self, *exception: object) -> None:
        self._scratch.cleanup()

    def show(self, path: str, content: bytes | None) -> None:
        """Make the way to `path` lead through the overlay, and to `content` if that is given."""
        folder, name = os.path.split(os.path.join(os.getcwd(), path))
        inside = self._root + os.path.join(self._enter(folder), name)
        if content is not None:
            # To write through the link would change the user's file.
            with contextlib.suppress(FileNotFoundError):
                os.unlink(inside)
            with open(inside, "xb") as file:
                file.write(content)

    def _enter(self, path: str) -> str:
        """Copy each folder that the absolute `path` passes through. Returns its real name."""
        here = "/"
        for part in filter(None, path.split("/")):
            step = os.path.join(here, part)
            here = os.path.realpath(step)
            if os.path.islink(step):
                self._enter(here)
                self._link(step, self._root + here)
            self._copy_folder(here)
        return here

    def _copy_folder(self, folder: str) -> None:
        if folder in self._copied:
            return
        self._copied.add(folder)
        if folder != "/":
            with contextlib.suppress(FileNotFoundError):
                os.unlink(self._root + folder)
            os.mkdir(self._root + folder)
        # A folder may let us pass and yet not be listed.
        with contextlib.suppress(PermissionError):
            for name in os.listdir(folder):
                entry = os.path.join(folder, name)
                self._link(entry, entry)

    def _link(self, path: str, target: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(self._root + path)
        os.symlink(target, self._root + path)

    def call(
        self, arguments: Sequence[str], extra: Sequence[str], stdin: bytes
    ) -> CompletedProcess[bytes]:
        """Call `cc` inside. What it writes names files as they are named outside."""
        words = [*arguments, *extra]
        inside = [
            self._root + word if word.startswith("/") and before not in _NOT_INPUTS else word
            for before, word in zip(["", *words], words, strict=False)
        ]
        result = self._toolchain.call(inside, stdin=stdin, folder=self._root + os.getcwd())
        root = os.fsencode(self._root)
        result.stdout = result.stdout.replace(root, b"")
        result.stderr = result.stderr.replace(root, b"")
        if "-MF" in extra and os.path.exists(path := extra[extra.index("-MF") + 1]):
            files.write_output(path, files.read_bytes(path).replace(root, b""))
        return result
