"""What a debugger finds in our output."""

import re
import subprocess

import pytest
from commandline import needs
from native import assembly, link, readelf

from graftcc import frontend

FRAMES = """void abort(void); void keep(void *p);
int moving(int n) { char room[n];
    keep(room); abort(); }
int aligned(int n) { _Alignas(64) char room[8];
    if (n < 0) return 1;
    keep(room); return moving(n) + 1; }
int plain(int n) { if (n > 99) return 0;
    return aligned(n) * n; }
int main(int argc, char **argv) {
    return plain(argc) + 1; }
void keep(void *p) { static void *volatile kept; kept = p; }
"""


@needs("gdb")
@pytest.mark.parametrize(
    "options",
    [
        {"level": 0},
        {"level": 2},
        {"dwarf_version": 2, "frame_pointer": "callers"},
        {"dwarf_version": 4, "function_sections": True, "unwind_tables": False},
    ],
)
def test_a_debugger_unwinds_every_kind_of_frame(options, tmp_path):
    source = FRAMES.replace("\nint ", "\n__attribute__((noinline)) int ")
    program = link(assembly(source, debug=True, **options), tmp_path / "program")
    command = ["gdb", "-batch", "-nx", "-ex", "run", "-ex", "backtrace", program]
    trace = subprocess.run(command, capture_output=True, text=True).stdout
    for function, line in (("moving", 3), ("aligned", 6), ("plain", 8), ("main", 10)):
        assert f" in {function} () at test.c:{line}\n" in trace


@pytest.mark.parametrize("version", [2, 3, 4, 5])
def test_each_version_reads_back(version, tmp_path):
    text = assembly(FRAMES, debug=True, dwarf_version=version)
    dump = readelf(link(text, tmp_path / "program"), "--debug-dump=info,Ranges,aranges,line")
    assert re.search(rf"Compilation Unit.*\n.*\n +Version: +{version}", dump)
    assert dump.count("DW_TAG_subprogram") == 5


def test_prefix_maps_leave_no_trace_of_any_folder(tmp_path, monkeypatch):
    (tmp_path / "real_place").mkdir()
    (folder := tmp_path / "linked_place").symlink_to("real_place")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PWD", str(folder))
    source = f'# 1 "{folder}/sub/a.h"\nint f(void) {{ return 1; }}\n'
    source += f'# 1 "{folder}/a.c"\nint g(void) {{ return 2; }}\n'
    maps = ((str(folder), "/lost"), (str(folder), '/s"rc'), (f"{folder}/sub", "/headers"))
    text = assembly(frontend.translate(source, f"{folder}/a.c"), debug=True, prefix_maps=maps)
    content = link(text, tmp_path / "a.o", "-c").read_bytes()
    assert b"_place" not in content
    assert b"/lost" not in content
    assert b'/s"rc/a.c\0/s"rc\0' in content
    assert b"/headers" in content


@pytest.mark.parametrize(("debug", "kept"), [(False, []), (True, [".debug_frame"])])
def test_without_unwind_tables(debug, kept, tmp_path):
    text = assembly(FRAMES, debug=debug, unwind_tables=False)
    assert re.findall(r" (\.\w+_frame) ", readelf(link(text, tmp_path / "a.o", "-c"), "-S")) == kept
