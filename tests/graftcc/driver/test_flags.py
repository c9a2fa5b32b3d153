"""Reading a `cc` command line."""

import gc
import os
import re
from collections import Counter
from typing import get_args

import pytest
from commandline import ROOT, execute, graftcc, needs, succeed, write

from graftcc.commands import cc
from graftcc.driver.flags import Table, aarch64, outputs, riscv64, x86_64
from graftcc.driver.flags.rows import Treatment, negated
from graftcc.driver.reading import expand_response_files, read_request, read_settings
from graftcc.errors import Error, UsageError
from graftcc.ir.targets import DEFAULT_TARGET


def settings(line):
    return read_settings(line.split(), level=0)


@pytest.mark.parametrize(
    ("line", "level"),
    [("", 0), ("-O", 1), ("-O1", 1), ("-O2", 2), ("-O3", 2), ("-Os", 2), ("-O2 -O0", 0)],
)
def test_the_last_level_wins(line, level):
    assert settings(line).level == level


def test_a_value_may_be_joined_or_separate():
    joined, separate = settings("-Ia -DX=1 -UY -lm -Lb"), settings("-I a -D X=1 -U Y -l m -L b")
    assert joined == separate
    assert joined.preprocessor_flags == ("-I", "a", "-D", "X=1", "-U", "Y")
    assert joined.linker_flags == ("-lm", "-Lb")


def test_flags_that_change_the_language_reach_the_front_end():
    dialect = settings("-std=c99 -funsigned-char -fcommon -fvisibility=hidden").dialect
    assert (dialect.year, dialect.gnu) == (1999, False)
    assert (dialect.unsigned_char, dialect.common, dialect.visibility) == (True, True, "hidden")


@pytest.mark.parametrize("flag", ["-Wno-implicit-int", "-Wno-error=int-conversion"])
def test_allowing_an_outdated_habit_is_permissive(flag):
    assert settings(flag).dialect.permissive and not settings("").dialect.permissive
    assert settings(flag).graph_flags == ("-fpermissive",)


TABLE = Table(DEFAULT_TARGET, outputs.TOPICS)
MACHINES = (x86_64, aarch64, riscv64)


def examples(treatment):
    topics = [topic for topic in TABLE.topics if topic.treatment == treatment]
    return [spelling.replace("*", "zz") for topic in topics for spelling in topic.spellings]


def test_a_flag_has_one_class():
    spellings = [spelling for topic in TABLE.topics for spelling in topic.spellings]
    assert [spelling for spelling, count in Counter(spellings).items() if count > 1] == []
    for topic in TABLE.topics:
        assert topic.treatment in get_args(Treatment)
        for spelling, fields in topic.spellings.items():
            assert bool(fields) == (topic.treatment == "honoured"), spelling


def test_each_class_is_treated_as_it_says():
    assert settings(" ".join(examples("without effect"))) == settings("")
    for flag in examples("named"):
        result = settings(flag)
        assert result.notices == (f"option {flag} is not supported, and is ignored",)
        assert result._replace(notices=()) == settings("")
    for flag in examples("refused"):
        with pytest.raises(UsageError, match=re.escape(flag)):
            settings(flag)


@needs("gcc")
def test_no_flag_of_gccs_is_accepted_without_a_class():
    listing = "".join(succeed("gcc", f"--help={part}") for part in ("common", "c", "target"))
    flags = set(re.findall(r"(?m)^  (-[fmg][\w+.-]+)\s", listing))
    assert len(flags) > 500
    plain = settings("")
    for flag in sorted(flags | set(map(negated, flags))):
        try:
            result = settings(flag)
        except UsageError:
            continue
        treatment = TABLE.find(flag, iter([])).topic.treatment
        is_named = any(flag in notice for notice in result.notices)
        assert (
            treatment == "honoured" or is_named or (treatment, result) == ("without effect", plain)
        )


def as_markdown(treatment):
    def shown(spelling):
        ending = {"*": "...", "+": " VALUE", "_": " VALUE"}.get(spelling[-1])
        return spelling if ending is None else spelling[:-1] + ending

    rows = ["| about | flags |", "|---|---|"]
    shared = [topic for topic in TABLE.topics if all(topic not in each.TOPICS for each in MACHINES)]
    topics = [*shared, *(topic for machine in MACHINES for topic in machine.TOPICS)]
    for topic in (topic for topic in topics if topic.treatment == treatment):
        spellings = topic.spellings
        paired = [s for s in spellings if s[1] in "fm" and negated(s) in spellings]
        words = [
            shown(f"{s[:2]}[no-]{s[2:]}" if s in paired else s)
            for s in spellings
            if s not in set(map(negated, paired))
        ]
        rows.append(f"| {topic.about} | {' '.join(f'`{word}`' for word in words)} |")
    return "\n".join(rows) + "\n"


def test_the_manual_shows_the_table():
    """With UPDATE_DOCS=1 in the environment, this brings it up to date."""
    path, tables = ROOT / "docs/flags.md", map(as_markdown, get_args(Treatment))
    expected, count = re.subn(r"(?m)(^\|.*\n)+", lambda _: next(tables), path.read_text())
    if os.environ.get("UPDATE_DOCS"):
        path.write_text(expected)
    assert (count, path.read_text()) == (len(get_args(Treatment)), expected)


@pytest.mark.parametrize(
    "flag",
    [
        *("-fno-such-thing", "-mno-such-thing", "-gsplit-dwarf", "-march=z80", "-Werror=shadow"),
        *("-ftls-model=odd", "-falign-functions=x", "-fdebug-prefix-map=half", "-fcf-protection=2"),
    ],
)
def test_what_cannot_be_honoured_is_named_and_does_not_fail_the_build(flag, capsys, monkeypatch):
    monkeypatch.setattr(gc, "disable", lambda: None)
    arguments = ["-S", "-Werror", flag, flag, write("a.c", "int x;")]
    assert cc.main(arguments) == 0
    assert re.fullmatch(
        f"graftcc: warning: option {flag} is not supported.*\n", capsys.readouterr().err
    )
    assert cc.main(["-w", *arguments]) == 0 and capsys.readouterr().err == ""


def test_every_command_names_such_a_flag():
    result = graftcc("run", "--engine=interp", "-gstabs", write("a.c", "int main() { return 3; }"))
    assert result.returncode == 3 and "-gstabs is not supported" in result.stderr


DEBIAN = """-g -O2 -Werror=implicit-function-declaration -ffile-prefix-map=/build=. -flto=auto
    -ffat-lto-objects -fstack-protector-strong -fstack-clash-protection -Wformat
    -Werror=format-security -fcf-protection -Wdate-time -D_FORTIFY_SOURCE=2 -Wl,-z,relro"""
FEDORA = """-O2 -flto=auto -ffat-lto-objects -fexceptions -g -grecord-gcc-switches -pipe -Wall
    -Werror=format-security -Wp,-D_FORTIFY_SOURCE=3 -Wp,-D_GLIBCXX_ASSERTIONS -m64 -march=x86-64
    -specs=/usr/lib/rpm/redhat/redhat-hardened-cc1 -fstack-protector-strong -mtune=generic
    -fasynchronous-unwind-tables -fstack-clash-protection -fcf-protection -mtls-dialect=gnu2
    -fno-omit-frame-pointer -mno-omit-leaf-frame-pointer"""
COPY = """#include <stdio.h>
#include <string.h>
int main(int argc, char **argv) { char b[8]; strcpy(b, argv[1]); return printf("%s", b) < 0; }
"""


@pytest.mark.parametrize("flags", [DEBIAN, FEDORA], ids=["Debian", "Fedora"])
def test_a_distributions_flags_draw_no_warning_and_stop_an_overflow(flags):
    result = graftcc(*flags.split(), "-Werror", write("a.c", COPY))
    assert (result.returncode, result.stderr) == (0, "")
    assert succeed("./a.out", "fits") == "fits"
    assert "buffer overflow detected" in execute("./a.out", "does not fit").stderr


def test_the_flags_that_shape_a_program_can_be_given_again():
    given = settings("-O1 -g -Wall -std=c23 -DX -lm -fno-builtin-abs -fPIC -mpopcnt -pipe -gstabs")
    assert given.source_flags == ("-std=c2x", "-D", "X", "-fno-builtin-abs")
    assert given.graph_flags == (*given.source_flags, "-fPIC", "-mpopcnt")


@pytest.mark.parametrize(
    "flag",
    [
        *("-m32", "-fshort-enums", "-fshort-wchar", "-fpack-struct", "-ftrapv", "-fopenmp"),
        *(
            "-fsanitize=address",
            "-mno-sse",
            "-fexec-charset=UTF-16",
            "-fexec-charset=IBM037",
            "-specs=mine",
            "-mabi=ms",
            "-pg",
        ),
        *("-std=c++17", "--frobnicate", "-fvisibility=nonsense", "-I", "--workers=0"),
        "--target=vax-dec-ultrix",
    ],
)
def test_a_flag_that_we_cannot_honour_is_refused_by_name(flag):
    with pytest.raises(UsageError, match=flag.partition("=")[0]):
        settings(flag)


def test_an_unknown_name_after_without_gets_a_suggestion():
    write("rules.py", 'rule("double_is_shift", Add(x, x), Shl(x, 1))')
    assert settings("--rules rules.py --without double_is_shift").without == ("double_is_shift",)
    with pytest.raises(UsageError, match=r"'duble_is_shift'; did you mean 'double_is_shift'"):
        settings("--rules=rules.py --without=duble_is_shift")


def test_response_files_nest_and_quote():
    write("outer", "-O2 @inner\r\n'a b.c'\r\n")
    write("inner", '-DTEXT="\\"x y\\""'.encode("utf-16"))
    assert expand_response_files(["@outer", "-c"]) == ["-O2", '-DTEXT="x y"', "a b.c", "-c"]


@pytest.mark.parametrize(
    ("content", "problem"), [("@flags", "includes itself"), ("'-O2", "no closing quotation")]
)
def test_a_broken_response_file_is_an_error(content, problem):
    write("flags", content)
    with pytest.raises(Error, match=problem):
        expand_response_files(["@flags"])


def test_the_earliest_stage_wins():
    assert read_request(["-c", "-E", "-S"]).stage == "preprocess"
    assert read_request(["-S", "-c"]).stage == "compile"


def test_x_holds_for_the_files_after_it():
    names = [write(name, "") for name in ("a.s", "b.txt", "c.s", "d.so.1")]
    request = read_request([names[0], "-xc", names[1], "-x", "none", *names[2:]])
    assert [unit.language for unit in request.inputs] == ["assembler", "c", "assembler", "object"]


def test_other_languages_are_never_handed_to_cc():
    with pytest.raises(Error, match="compiles only C"):
        read_request([write("a.cpp", "int main() {}")])
