"""Source files and headers as people save them compile to the same program."""

import os
from pathlib import Path

import pytest
from commandline import write

import graftcc

FILES = {
    "src/main.c": '// café\n#include "../include/a.h"\nchar *text = A B __FILE__;\n',
    "include/a.h": '#pragma once\n/* naïve */\n#include <b.h>\n#define A \\\n  "a"\n',
    "system/b.h": '#define B "b" // déjà\n',
}
SAVERS = {
    "byte order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip("\n").encode(),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a",
}


def saved(save):
    for name, text in FILES.items():
        write(name, save(text))
    return ["-I", os.path.abspath("system")]


@pytest.mark.parametrize("form", SAVERS)
def test_the_assembly_is_the_same(form):
    expected = graftcc.compile("src/main.c", flags=saved(str.encode))
    assert "absrc/main.c" in expected
    assert graftcc.compile("src/main.c", flags=saved(SAVERS[form])) == expected
    assert all(Path(name).read_bytes() == SAVERS[form](text) for name, text in FILES.items())


def test_recoded_files_keep_their_names_in_errors_and_dependencies():
    flags = saved(SAVERS["UTF-16"])
    graftcc.build("src/main.c", output="main.o", flags=[*flags, "-c", "-MMD"])
    names = Path("main.d").read_text().replace("\\\n", "").split()
    assert names == ["main.o:", "src/main.c", "src/../include/a.h", os.path.abspath("system/b.h")]
    write("system/b.h", "\n#error stop\n".encode("utf-16"))
    with pytest.raises(graftcc.Error, match=f"\n{os.getcwd()}/system/b.h:2:2: error: #error stop"):
        graftcc.compile("src/main.c", flags=flags)


@pytest.mark.parametrize("name", ["a b.c", 'it\'s "é".c', "-dash.c", "back\\slash\n.c", "\udce9.c"])
def test_a_file_name_stays_data(name):
    write(name, "#include <stdio.h>\nint main(void) { fputs(__FILE__, stdout); }\n")
    outcome = graftcc.run(name, flags=["-g"])
    assert outcome.stdout.removeprefix(b"./") == os.fsencode(name)
