"""graftcc under make, CMake, ccache, distcc and gdb."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ply
import pytest
from commandline import GRAFTCC, PARTS, ROOT, execute, needs, succeed, write

MAKEFILE = """\
CFLAGS = -O2 -Wall -MMD
program: main.o area.o
\t$(CC) $^ -o $@
-include *.d
"""
CMAKE_LISTS = """\
cmake_minimum_required(VERSION 3.16)
project(area C)
add_library(area SHARED area.c)
add_executable(program main.c)
target_link_libraries(program area)
"""


@pytest.fixture(autouse=True)
def project():
    write("area.h", "#define SIDE 6\nint area(int side);\n")
    write("area.c", '#include "area.h"\nint area(int side) {\n    return side * side;\n}\n')
    write("main.c", '#include "area.h"\nint main(void) {\n    return area(SIDE);\n}\n')
    write("Makefile", MAKEFILE)


@needs("make", "ccache")
def test_a_second_parallel_make_hits_ccache():
    cache = {"CCACHE_DIR": os.path.abspath("cache"), "MAKEFLAGS": ""}
    for rebuild in ([], ["--always-make"]):
        succeed("make", "-j2", f"CC=ccache {GRAFTCC}", *rebuild, **cache)
    counts = dict(map(str.split, succeed("ccache", "--print-stats", **cache).splitlines()))
    assert counts["cache_miss"] == "2"
    assert int(counts["direct_cache_hit"]) + int(counts["preprocessed_cache_hit"]) == 2
    assert execute("./program").returncode == 36


@needs("cmake", "make")
def test_cmake_configures_and_builds():
    write("CMakeLists.txt", CMAKE_LISTS)
    said = succeed("cmake", "-B", "out", "-DCMAKE_BUILD_TYPE=Release", CC=GRAFTCC, MAKEFLAGS="")
    assert "Detecting C compiler ABI info - done" in said
    succeed("cmake", "--build", "out", "-j2", MAKEFLAGS="")
    assert execute("out/program").returncode == 36


@pytest.fixture
def servers_compiler():
    """An install of its own, as distccd gives up root's rights and cannot see into root's home."""
    python = sys.executable if os.getuid() else shutil.which("python3", path=os.defpath)
    if not python or execute(python, "-c", "from typing import Self").returncode:
        pytest.skip("the system has no Python 3.11 for distccd's user to run")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "graftcc", f"{folder}/lib/graftcc")
        for part in PARTS:
            shutil.copytree(ROOT / part, f"{folder}/lib/graftcc/{part}", dirs_exist_ok=True)
        shutil.copytree(ply.__path__[0], f"{folder}/lib/ply")
        script = f'#!/bin/sh\nPYTHONPATH="{folder}/lib" exec "{python}" -m graftcc "$@"\n'
        write(f"{folder}/allowed", write(f"{folder}/graftcc", script) + "\n")
        succeed("chmod", "-R", "a+rx", folder)
        yield Path(folder)


@needs("distcc", "distccd")
def test_distcc_compiles_through_a_server_on_loopback(servers_compiler):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    place = ["--listen", "127.0.0.1", "--allow", "127.0.0.1", "--port", str(port)]
    server = subprocess.Popen(
        ["distccd", "--daemon", "--no-detach", "--jobs", "1", "--log-stderr", *place],
        env={**os.environ, "DISTCC_CMDLIST": str(servers_compiler / "allowed")},
        stderr=subprocess.DEVNULL,
    )
    try:
        for _ in range(200):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.05)
        client = {"DISTCC_HOSTS": f"127.0.0.1:{port}", "DISTCC_FALLBACK": 0, "DISTCC_DIR": "."}
        succeed("distcc", GRAFTCC, "-O2", "-c", "area.c", "-o", "area.o", **client)
    finally:
        server.terminate()
        server.wait()
    succeed(GRAFTCC, "main.c", "area.o")
    assert execute("./a.out").returncode == 36


@needs("gdb")
def test_gdb_shows_source_lines():
    succeed(GRAFTCC, "-g", "main.c", "area.c")
    commands = ["-ex", "break area.c:3", "-ex", "run", "-ex", "backtrace"]
    said = succeed("gdb", "-nx", "-batch", *commands, "a.out")
    frames = [line for line in said.splitlines() if line.startswith("#")]
    assert [Path(frame.split()[-1]).name for frame in frames] == ["area.c:3", "main.c:3"]
