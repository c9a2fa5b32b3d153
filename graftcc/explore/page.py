"""Puts markup, styles, scripts and data together into one file that needs nothing else.

A user's text reaches the page only inside the data, which is JSON, compressed and in base 64, and
the scripts put it into text nodes. The page's policy lets no other script run and nothing load.
"""

from __future__ import annotations

import gzip
import hashlib
import html
import json
import os
import re
from base64 import b64encode
from collections.abc import Iterable
from importlib.resources import files as package_files
from typing import Any, Literal

from graftcc import files
from graftcc.errors import Error
from graftcc.terminal import printable

_STYLES = {
    "explore": ("base.css", "explore.css", "graph.css"),
    "compare": ("base.css", "compare.css"),
}
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.-]+)";\n', re.MULTILINE)


def check_destination(path: str, inputs: Iterable[str]) -> None:
    files.check_output(path, inputs)
    if path.endswith((".c", ".h", ".ir", ".gxl")) and os.path.isfile(path):
        raise Error(f"the output {path} would overwrite a source file")


def _read(name: str) -> str:
    return package_files("graftcc.explore").joinpath(f"web/{name}").read_text(encoding="utf-8")


def _bundle(main: str) -> str:
    """A module and all that it imports, as one. No two may declare the same name at the top."""
    texts: dict[str, str] = {}

    def include(name: str) -> None:
        if name not in texts:
            text = _read(name)
            for imported in _IMPORT.findall(text):
                include(imported)
            texts[name] = _IMPORT.sub("", text)

    include(main)
    return "\n".join(texts.values())


def _layout_library() -> str:
    code = re.sub(r"^//# sourceMappingURL=.*", "", _read("vendor/dagre.min.js"), flags=re.MULTILINE)
    return _read("vendor/dagre.min.js.LEGAL.txt") + code


def _allowing(*texts: str) -> str:
    digests = (b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in texts)
    return " ".join(f"'sha256-{digest}'" for digest in digests)


def render(name: Literal["explore", "compare"], file: str, data: dict[str, Any]) -> bytes:
    style, script = "".join(map(_read, _STYLES[name])), _bundle(f"{name}.js")
    libraries = [_layout_library()] if name == "explore" else []
    policy = (
        f"default-src 'none'; img-src data:; style-src {_allowing(style)}; "
        f"script-src {_allowing(*libraries, script)}"
    )
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0)
    head = [
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{html.escape(printable(os.path.basename(file)))} · graftcc {name}</title>",
        f"<style>{style}</style>",
    ]
    scripts = [
        f'<script id="data" type="application/gzip">{b64encode(packed).decode()}</script>',
        *(f"<script>{library}</script>" for library in libraries),
        f'<script type="module">{script}</script>',
    ]
    parts = {"head": "\n".join(head), "scripts": "\n".join(scripts)}
    markup = _read(f"{name}.html")
    return re.sub(r"<!-- (head|scripts) -->", lambda slot: parts[slot[1]], markup).encode()
