"""The shape of the project: who imports whom, and what gets into the wheel."""

import ast
import shutil
import sys
import zipfile

import pytest
from commandline import ROOT, succeed

MAY_IMPORT = {
    "ir": set(),
    "frontend": {"ir"},
    "rewrite": {"ir"},
    "prove": {"ir", "rewrite"},
    "opt": {"ir", "rewrite"},
    "isel": {"ir", "rewrite"},
    "backend": {"ir", "isel"},
    "engines": {"ir", "isel"},
}
FOLDERS = ["graftcc", *MAY_IMPORT]


def imported_parts(text, package):
    """The second word of each name in `graftcc` that a module of `package` imports."""
    names = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            names += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = list(package[: len(package) + 1 - node.level]) if node.level else []
            base += node.module.split(".") if node.module else []
            names += [[*base, alias.name] for alias in node.names]
    return {[*name, "graftcc"][1] for name in names if name[0] == "graftcc"}


def test_every_form_of_import_is_seen():
    text = (
        "import os, graftcc.a\nfrom graftcc import b\ndef f():\n from ..c import x\nfrom . import y"
    )
    assert imported_parts(text, ("graftcc", "ir")) == {"a", "b", "c", "ir"}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_go_only_downwards(folder):
    for path in sorted((ROOT / folder).rglob("*.py")):
        package = ("graftcc", *path.parent.relative_to(ROOT).parts)
        assert imported_parts(path.read_text(), package) <= {folder, *MAY_IMPORT[folder]}, path


def test_the_wheel_holds_every_file_and_nothing_outside_the_package(tmp_path):
    # A copy, so that nothing left from an earlier build can stand in for a missing file.
    copy = tmp_path / "source"
    expected = set()
    for folder in FOLDERS:
        links = MAY_IMPORT if folder == "graftcc" else ()
        ignored = shutil.ignore_patterns("__pycache__", ".*", *links)
        shutil.copytree(ROOT / folder, copy / folder, ignore=ignored)
        paths = (path.relative_to(copy) for path in (copy / folder).rglob("*") if path.is_file())
        expected |= {f"graftcc/{path}".replace("graftcc/graftcc/", "graftcc/") for path in paths}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    succeed(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, copy)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
