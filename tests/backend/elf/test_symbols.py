"""What the assembler and the linker make of our names, and how code reaches each kind of symbol."""

import re
import subprocess

import pytest
from native import assembly, link, output_of, peer, readelf, translated

from graftcc.ir import UncompilableError

PRINTF = "int printf(const char *, ...);"


@pytest.mark.parametrize("name", ["rax", "$x", "größe", "1st", "a.b"])
def test_any_name_stays_a_name(name, tmp_path):
    text = assembly(
        f"""{PRINTF}
        int data[2] __asm__("{name}") = {{3, 4}}, *pointer = &data[1];
        int function(int) __asm__("{name}f");
        __attribute__((noinline)) int function(int x) {{ return x ? data[1] * 1.5 : *pointer; }}
        int main(void) {{ int (*volatile f)(int) = function;
            printf("%d%d", function(1), f(0)); }}""",
        pic=len(name) % 2,
    )
    assert output_of(text, tmp_path) == b"64"


def test_every_byte_in_a_string_stays_data(tmp_path):
    content = bytes(range(256)) + bytes(40) + b'1"\n.globl x\\'
    literal = "".join(f"\\{byte:03o}" for byte in content)
    text = assembly(
        f"""long write(int, const void *, unsigned long);
        int main(void) {{ write(1, "{literal}", {len(content)}); }}"""
    )
    assert output_of(text, tmp_path) == content


def test_a_library_lets_the_program_override_its_symbols(tmp_path):
    library = assembly(
        """int count = 1; _Thread_local int own = 20; static _Thread_local int hidden = 300;
        __attribute__((weak)) int absent(void);
        int hook(void) { return 0; }
        int total(void) { return count + own + hidden++ + (absent ? 9 : 0); }""",
        pic=True,
    )
    program = assembly(
        f"""{PRINTF} extern int count; extern _Thread_local int own; int total(void);
        int main(void) {{ count++; own += 10; total(); printf("%d", total()); }}"""
    )
    shared = link(library, tmp_path / "libtotal.so", "-shared")
    executable = link(program, tmp_path / "program", "-x", "none", shared)
    assert subprocess.run([executable], capture_output=True).stdout == b"333"


def renamed(name):
    module = translated(
        f"""{PRINTF} int data[2] = {{3, 4}}, *pointer = &data[1]; _Thread_local int own = 1;
        __attribute__((noinline)) int function(int x) {{ return x ? data[1] + own : *pointer; }}
        int main(void) {{ printf("%d%d", function(1), function(0)); }}"""
    )
    for old in ("data", "own", "function"):
        module.symbols[old].name = name.replace("?", old)
    return module


@pytest.mark.parametrize("name", ["? x", "{0}?{", "?+8(%rsp)", "?:", "#?/*", "-?'", "?\udcff"])
def test_names_that_look_like_syntax(name, tmp_path):
    options = {"function_sections": True, "data_sections": True, "debug": True}
    text = assembly(renamed(name), 0, pic=len(name) % 2, **options)
    assert output_of(text, tmp_path) == b"54"


@pytest.mark.parametrize("name", ["?\n.byte 1", '?"', "?;nop", "?@PLT", "?,", "?\\", "", ".text"])
def test_a_name_that_cannot_be_written_is_refused(name):
    with pytest.raises(UncompilableError, match="name"):
        assembly(renamed(name))


KINDS = """
#define EACH(kind, ...) __VA_ARGS__ int kind##_data = 1; \\
    __VA_ARGS__ int kind##_code(void) { return 1; }
EACH(plain) EACH(weak, __attribute__((weak)))
EACH(hidden, __attribute__((visibility("hidden"))))
EACH(protected, __attribute__((visibility("protected"))))
static int real_data = 1; static int real_code(void) { return 1; }
extern int alias_data __attribute__((alias("real_data")));
int alias_code(void) __attribute__((weak, alias("real_code")));
int common_data;
extern int absent_data __attribute__((weak));
int absent_code(void) __attribute__((weak, visibility("hidden")));
int printf(const char *, ...);
#define SHOW(kind) printf(#kind " %d %d, ", kind##_data, kind##_code());
void show(void) {
    SHOW(plain) SHOW(weak) SHOW(hidden) SHOW(protected) SHOW(alias)
    printf("%d %d %d", common_data, !&absent_data, !absent_code);
}
"""


def overriding(*kinds):
    pairs = (f"int {kind}_data = 2; int {kind}_code(void) {{ return 2; }}" for kind in kinds)
    return f"{' '.join(pairs)} int common_data = 7; int main(void) {{ show(); }}"


def kinds(level, **options):
    return assembly(translated(KINDS, common=True), level, **options)


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("plt", [False, True])
def test_a_program_overrides_only_what_a_library_leaves_open(level, plt, tmp_path):
    library = link(kinds(level, pic=True, plt=plt), tmp_path / "libkinds.so", "-shared")
    main = peer(overriding("plain", "weak", "hidden", "protected", "alias"), tmp_path)
    assert output_of("", tmp_path, "-Wa,--noexecstack", *main, library) == (
        b"plain 2 2, weak 2 2, hidden 1 1, protected 1 1, alias 2 2, 7 1 1"
    )
    assert ("JUMP_SLOT" in readelf(library, "-r")) == plt


@pytest.mark.parametrize("kind", ["-pie", "-no-pie", "-static"])
@pytest.mark.parametrize("pic", [False, True])
def test_another_file_overrides_only_the_weak(kind, pic, tmp_path):
    main = peer(overriding("weak") + "int alias_code(void) { return 2; }", tmp_path)
    assert output_of(kinds(2, pic=pic), tmp_path, kind, *main) == (
        b"plain 1 1, weak 2 2, hidden 1 1, protected 1 1, alias 1 2, 7 1 1"
    )


def test_an_alias_has_the_type_and_size_of_its_target(tmp_path):
    text = assembly(
        """long table[5] = {1}; extern long table2[5] __attribute__((alias("table")));
        _Thread_local int own; extern _Thread_local int own2 __attribute__((alias("own")));
        int code(void) { return 1; } int code2(void) __attribute__((weak, alias("code")));"""
    )
    listing = readelf(link(text, tmp_path / "a.o", "-c"), "-s")
    rows = {row[-1]: row[2:4] for row in map(str.split, listing.splitlines()) if row}
    assert [rows[name][1] for name in ("table2", "own2", "code2")] == ["OBJECT", "TLS", "FUNC"]
    assert all(rows[name] == rows[f"{name}2"] for name in ("table", "own", "code"))


def test_a_common_symbol_can_have_no_alias():
    module = translated('int a; extern int b __attribute__((alias("a")));', common=True)
    with pytest.raises(UncompilableError, match="common"):
        assembly(module)


@pytest.mark.parametrize(
    ("options", "relocation"),
    [
        ({}, "TPOFF32"),
        ({"pic": True}, "TLSGD"),
        ({"pic": True, "plt": False}, "TLSGD"),
        ({"pic": True, "tls_model": "local-dynamic"}, "TLSGD"),
        ({"pic": True, "tls_model": "initial-exec"}, "GOTTPOFF"),
        ({"pic": True, "tls_model": "local-exec"}, "TPOFF32"),
    ],
)
def test_models_of_thread_local_storage(options, relocation, tmp_path):
    source = f'{PRINTF} _Thread_local int own = 4; int main(void) {{ printf("%d", ++own); }}'
    text = assembly(source, **options)
    found = re.findall(r"R_X86_64_(\w+) .* own", readelf(link(text, tmp_path / "a.o", "-c"), "-r"))
    assert set(found) == {relocation}
    assert output_of(text, tmp_path) == b"5"
