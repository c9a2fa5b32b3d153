"""Reading a `cc` command line."""

import pytest
from commandline import write

from graftcc.driver.reading import expand_response_files, read_request, read_settings
from graftcc.errors import Error, UsageError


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
    assert settings(flag).dialect == settings("-fpermissive").dialect != settings("").dialect


def test_harmless_flags_change_nothing():
    harmless = """-Wall -Wextra -Werror=format-security -pedantic -pipe -fno-strict-aliasing -fwrapv
        -fomit-frame-pointer -fstack-protector-strong -march=native -m64 -ffunction-sections -flto
        --param ssp-buffer-size=4 -fdiagnostics-color=always"""
    assert settings(harmless) == settings("")


@pytest.mark.parametrize(
    "flag",
    [
        *("-m32", "-fshort-enums", "-fshort-wchar", "-fpack-struct", "-ftrapv", "-fopenmp"),
        *("-fsanitize=address", "-mno-red-zone", "-fno-signed-bitfields", "-mabi=ms", "-pg"),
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
