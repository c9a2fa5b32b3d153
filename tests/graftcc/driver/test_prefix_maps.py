"""With a prefix map, an object file does not tell where it was built."""

import os
from pathlib import Path

import pytest
from commandline import succeed, write

import graftcc

SOURCES = {
    "a.c": '#include <assert.h>\n#include "in/h.h"\nint f(int x) { assert(x); return g(x); }\n',
    "b.S": ".text\nf: nop\n.ascii __FILE__\n",
    "c.s": ".text\nf: nop\n",
}


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.parametrize("form", ["-g", "-gdwarf-4"])
def test_two_folders_give_the_same_bytes(name, form, monkeypatch):
    objects = []
    for folder in map(os.path.abspath, ("one", "an other, longer")):
        write(f"{folder}/in/h.h", "static int g(int x) { return x + __FILE__[x]; }\n")
        source = write(f"{folder}/{name}", SOURCES[name])
        with monkeypatch.context() as patch:
            patch.chdir(folder)
            graftcc.build(
                source, output="a.o", flags=["-c", form, f"-ffile-prefix-map={folder}=/s"]
            )
            assert name in succeed("objdump", "--dwarf=decodedline", "a.o")
            objects.append(Path("a.o").read_bytes())
    assert objects[0] == objects[1] and os.getcwd().encode() not in objects[0]


def test_each_map_keeps_to_its_own_and_the_last_that_fits_wins():
    source = write("dir/a.c", "const char *f(void) { return __FILE__; }\n")
    maps = ["-ffile-prefix-map=dir=first", "-fmacro-prefix-map=dir=macro"]
    text = graftcc.compile(source, flags=["-g", *maps, "-fdebug-prefix-map=dir=debug"])
    assert '.ascii "macro/a.c' in text and '1 "debug/a.c"' in text
    assert "first" not in text and "dir/" not in text


def test_our_own_headers_leave_no_trace():
    text = "#include <emmintrin.h>\nvoid f(__m128i *p) { *p = _mm_add_epi32(*p, *p); }\n"
    assert "frontend/include" in graftcc.compile(write("a.c", text), flags=["-g"])
    assert "frontend/include" not in graftcc.compile(
        "a.c", flags=["-g", "-fdebug-prefix-map=/none=."]
    )
