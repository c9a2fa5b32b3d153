"""graftcc under make, CMake, Meson, autoconf, ccache, distcc and gdb."""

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


#: Data that other modules can see, which only code compiled with -fPIC can use in a library.
EXPORTED = "int calls;\nint area(int side) {\n    calls++;\n    return side * side;\n}\n"
CHECK = "extern int calls; int area(int); int main(void) { return area(6) != 36 || calls != 1; }\n"

MESON_BUILD = """\
project('area', 'c', default_options: ['c_std=c11', 'warning_level=3', 'werror=true'])
cc = meson.get_compiler('c')
assert(cc.has_function('puts') and not cc.has_function('no_such_function'))
assert(cc.sizeof('long') == 8 and not cc.has_argument('-fshort-enums'))
test('area', executable('check', 'check.c', link_with: shared_library('area', 'area.c')))
"""


@needs("meson", "ninja")
def test_meson_builds_and_tests_a_shared_library():
    write("area.c", EXPORTED)
    write("check.c", CHECK)
    write("meson.build", MESON_BUILD)
    succeed("meson", "setup", "out", CC=GRAFTCC)
    succeed("meson", "test", "-C", "out")
    assert "libarea.so" in succeed("readelf", "--dynamic", "out/check")


CONFIGURE_AC = """\
AC_INIT([area], [1])
AM_INIT_AUTOMAKE([foreign])
LT_INIT([disable-static])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
"""
MAKEFILE_AM = """\
lib_LTLIBRARIES = libarea.la
libarea_la_SOURCES = area.c
libarea_la_LDFLAGS = -version-info 3:0:0 -export-symbols-regex '^(area|calls)'
TESTS = probe
check_PROGRAMS = probe
probe_LDADD = libarea.la
"""


@needs("autoreconf", "automake", "libtoolize", "make")
def test_autoconf_and_libtool_build_and_test_a_shared_library():
    write("area.c", EXPORTED)
    write("probe.c", CHECK)
    write("configure.ac", CONFIGURE_AC)
    write("Makefile.am", MAKEFILE_AM)
    succeed("autoreconf", "--install")
    said = succeed("./configure", CC=GRAFTCC, timeout=600)
    assert "whether to build shared libraries... yes" in said
    assert "dependency style of " + GRAFTCC + "... gcc3" in said
    assert "# PASS:  1" in succeed("make", "check", MAKEFLAGS="")
    assert "soname: [libarea.so.3]" in succeed("readelf", "--dynamic", ".libs/libarea.so")
