"""The shape of the project: who imports whom, who knows a machine, and what is in the wheel."""

import ast
import graphlib
import re
import shutil
import sys
import zipfile

import pytest
from commandline import ROOT, succeed

from graftcc.ir.targets import TARGETS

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


def source_files(pattern):
    """Without the links to the other folders that `make` puts into graftcc/."""
    paths = (path for folder in FOLDERS for path in sorted((ROOT / folder).rglob(pattern)))
    return [path for path in paths if path.is_file() and path.resolve() == path]


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    name = ".".join(parts if parts[0] == "graftcc" else ("graftcc", *parts))
    return name.removesuffix(".__init__")


MODULES = {module_name(path): path for path in source_files("*.py")}


def imported_modules(text, package):
    """The modules of ours that a text imports, anywhere in it."""
    names = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package.rsplit(".", node.level - 1)[:1] if node.level else []
            base += [node.module] if node.module else []
            names += [".".join([*base, alias.name]) for alias in node.names]
    ours = (name for name in names if name.partition(".")[0] == "graftcc")
    return {name if name in MODULES else name.rpartition(".")[0] for name in ours}


def imports_of(name):
    path = MODULES[name]
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    return imported_modules(path.read_text(), package) - {name}


def test_every_form_of_import_is_seen():
    text = """
import os, graftcc.cli
from graftcc import log
def f():
    from ..opt import Optimizer
from . import ops"""
    seen = {"graftcc.cli", "graftcc.log", "graftcc.opt", "graftcc.ir.ops"}
    assert imported_modules(text, "graftcc.ir") == seen


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_go_only_downwards(folder):
    for name in (name for name, path in MODULES.items() if ROOT / folder in path.parents):
        parts = {f"{each}.graftcc".split(".")[1] for each in imports_of(name)}
        assert parts <= {folder, *MAY_IMPORT[folder]}, name


def test_no_files_import_each_other_in_a_circle():
    try:
        order = graphlib.TopologicalSorter({name: imports_of(name) for name in MODULES})
        assert set(order.static_order()) == MODULES.keys()
    except graphlib.CycleError as circle:
        pytest.fail(" <- ".join(circle.args[1]), pytrace=False)


#: How each machine, its ABI, its extensions and its registers are called.
MACHINE_WORDS = {
    "x86_64": r"x86|amd64|i386|system[ _]v\b|sysv(?!_signal)|\bsse\d|\bsse\b|\bavx|\bx87"
    r"|\b[xy]mm\d*\b|\b[er]([abcd]x|[sd]i|[sbi]p)\b|\br(8|9|1[0-5])[dwb]?\b",
    "aarch64": r"aarch64|arm64|aapcs|\bneon\b|\b[wx]zr\b|\bx(29|30)\b",
    "riscv64": r"risc-?v|\brv64|lp64d",
}
LIST_OF_TARGETS = ROOT / "ir" / "targets" / "__init__.py"


@pytest.mark.parametrize("machine", MACHINE_WORDS)
def test_only_a_machines_own_files_name_it(machine):
    assert {target.architecture for target in TARGETS.values()} <= MACHINE_WORDS.keys()
    mentions = [
        f"{path.relative_to(ROOT)}:{number}: {line.strip()}"
        for path in (*source_files("*.py"), *source_files("*.h"))
        if machine not in path.relative_to(ROOT).with_suffix("").parts and path != LIST_OF_TARGETS
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if re.search(MACHINE_WORDS[machine], line, re.IGNORECASE)
    ]
    assert not mentions, "\n".join(mentions)


def test_an_editor_finds_each_folder_inside_the_package():
    if not (ROOT / "graftcc" / "ir").exists():
        pytest.skip("this tree was not set up by make")
    for folder in MAY_IMPORT:
        assert (ROOT / "graftcc" / folder).resolve() == ROOT / folder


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
