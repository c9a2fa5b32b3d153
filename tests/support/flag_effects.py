"""What each honoured flag does, in a form that test_flag_effects.py checks."""

from typing import NamedTuple


class Effect(NamedTuple):
    """`graftcc BASE FLAG a.c`, and then the shell command `then`, print something that matches
    `shows`, for each of the `flags`. Without the flag they do not, nor with one of `undone` after
    it. A pattern that begins with `!` must match nothing."""

    flags: str
    base: str
    source: str
    shows: str
    undone: str = ""
    then: str = ""


FILES = {
    "inc/x.h": "#define X from_header\nint text_of_header;\n",
    "root/usr/include/x.h": "int under_root;\n",
    "b.c": "int b;\n",
    "twice.py": 'rule("mine", Mul(x, 12345), Const(54321))\n',
    "where.py": "import os\nPARENT = os.getpid()\n@action(Mul(x, 12345))\ndef where(graph, node):\n"
    "    if os.getpid() == PARENT: print('in the parent')\n",
    "script": "answer = 42;\nSECTIONS { .extra : { *(.extra) } } INSERT AFTER .data;\n",
    "tools/as": "#!/bin/sh\necho own assembler >&2; exit 1\n",
    "no-pie-link.specs": "*self_spec:\n+ -no-pie\n",
}

E, S, C, ELF = "-E -P", "-O2 -S -o-", "-c", "readelf -aW a.out"
MAIN = "int main(void) { return 7; }\n"
CALL = "int g(int); int f(int x) { return g(x) + 1; }\n"
LEAF = "int f(int x) { return x + 1; }\n"
INCLUDE = '#include "inc/x.h"\n#include <stddef.h>\n'
SEARCH = "#include <x.h>\n"
PRODUCT = "int f(int x) { return x * 12345; }\n"
INLINED = "static int g(int x) { return x * x; } int f(int x) { return g(x) + g(x + 1); }\n"
ABS = "int abs(int); long labs(long); long f(int x) { return abs(x) + labs(x * 3L); }\n"
COUNT = "int f(unsigned x) { return __builtin_popcount(x); }\n"
IMPLICIT = "int f(void) { return g(); }\n"
WARNED = "int f(void) { return 'ab'; }\n"
THIRD = "double f(void) { return 1.0 / 3; }\n"
TLS = "extern __thread int t; int f(void) { return t; }\n"
OWN_TLS = "static __thread int t; int *f(void) { return &t; }\n"
FILE = "const char *f(void) { return __FILE__; }\n"
CASES = " ".join(f"case {n}: return g({n * n}) + {n};" for n in range(9))
SWITCH = f"int g(int); int f(int x) {{ switch (x) {{ {CASES} }} return 0; }}\n"
MANY = "".join(f"int f{n}(void) {{\nreturn 1;\n}}\n" for n in range(40))
FRAME_POINTER, FAILS, CANARY = r"%rsp, %rbp", "error: ", "__stack_chk_fail"


def buffer(declaration, attribute=""):
    return f"void g(void *); {attribute} void f(void) {{ {declaration}; g(&b); }}\n"


OUTPUTS = [
    Effect("-E", "", "int x = __LINE__;", r"int x = 1;"),
    Effect("-fsyntax-only", "", LEAF, "!" + FAILS),
    Effect("--emit=llvm | --emit llvm", "", LEAF, "define "),
    Effect("-S", "", LEAF, r"\nf:", then="cat a.s"),
    Effect("-c", "", LEAF, " T f", then="nm a.o"),
    Effect("-o out | -oout", "", MAIN, "status 7", then="./out; echo status $?"),
    Effect("-x assembler | -xassembler", C, ".globl f\nf:\n", " T f", "-x none", "nm a.o"),
    Effect("-P", "-E", LEAF, '!"a.c"'),
    Effect("-C", E, "/* kept */", "kept"),
    Effect("-CC", f"{E} -C", "#define M /* kept */\nM", "kept"),
    Effect("-dM | -dD", E, "#define M 5\n", "#define M 5"),
    Effect("-dN", E, "#define M 5\n", "#define M\n"),
    Effect("-dI", E, INCLUDE, '#include "inc/x.h"'),
    Effect("-M", "", INCLUDE, r"(?s)a\.o: a\.c.*stddef\.h"),
    Effect("-MM", "", INCLUDE, r"a\.o: a\.c inc/x\.h\n"),
    Effect("-MG", "-MM", '#include "made.h"\n', r"a\.o: a\.c made\.h"),
    Effect("-MD", C, INCLUDE, r"stddef\.h", "-MMD", "cat a.d"),
    Effect("-MMD", C, INCLUDE, r"a\.o: a\.c inc/x\.h\n", then="cat a.d"),
    Effect("-MF rule | -Wp,-MMD,rule", "-c -MMD", INCLUDE, "inc/x.h", then="cat rule"),
    Effect("-MT $a", "-MM", LEAF, r"\A\$a: "),
    Effect("-MQ $a", "-MM", LEAF, r"\A\$\$a: "),
    Effect("-MP", "-MM", INCLUDE, "inc/x.h:"),
    Effect("-h | --help", C, LEAF, "usage: graftcc"),
    Effect("--version", C, LEAF, r"\Agraftcc \d"),
    Effect("-dumpversion | -dumpfullversion", C, LEAF, r"\A[\d.]+\n\Z"),
    Effect("-dumpmachine", C, LEAF, r"\Ax86_64-linux-gnu\n\Z"),
    Effect("-print-file-name=include", C, LEAF, "frontend/include\n"),
    Effect("--print-prog-name=as", "-c -Btools/", LEAF, r"\Atools/as\n"),
    Effect("-ftime-report", C, LEAF, "front end"),
]

DEBUG = "-g | -g1 | -g2 | -g3 | -ggdb | -ggdb1 | -ggdb2 | -ggdb3 | -gdwarf | -gline-tables-only"
GENERAL = [
    Effect("-O | -Og | -O1", "-S -o-", "int f(int x) { return x * 0 + 3 * 37; }", "!imul", "-O0"),
    Effect("-O2 | -O3 | -Ofast | -Os | -Oz", "-S -o-", INLINED, "!call", "-O1"),
    Effect("-O | -O2", E, "__OPTIMIZE__", r"\A1", "-O0"),
    Effect("-Os | -Oz", E, "__OPTIMIZE_SIZE__", r"\A1", "-O2"),
    Effect("--verify", S, INLINED, "the verifier ran"),
    Effect("--workers=1", "-O1 -c --workers=2 --rules=where.py b.c", PRODUCT, "in the parent"),
    Effect("-v", C, LEAF, "Target: x86_64-linux-gnu\n.* -x assembler"),
    Effect(DEBUG, C, LEAF, r"a\.c +1 ", "-g0 | -ggdb0", "objdump -WL a.o"),
    *(
        Effect(f"-gdwarf-{n}", C, LEAF, f"Version: +{n}", then="readelf -wi a.o")
        for n in (2, 3, 4, 5)
    ),
    Effect("-gz | -gz=zlib", "-c -g", MANY, "ZLIB", then="readelf -t a.o"),
    Effect("-fmacro-prefix-map=a.=z. | -ffile-prefix-map=a.=z.", S, FILE, r'ascii "z\.c'),
    Effect(
        "-fdebug-prefix-map=a.=z. | -ffile-prefix-map=a.=z.",
        "-c -g",
        LEAF,
        r"z\.c +1 ",
        then="objdump -WL a.o",
    ),
    Effect("-Wa,--defsym,s=1 | -Xassembler --defsym=s=1", C, LEAF, " a s", then="nm a.o"),
    Effect("-Btools/", C, LEAF, "own assembler"),
    Effect("-lm | -l m", "-Wl,--no-as-needed", MAIN, "libm.so", then=ELF),
    Effect("-Linc | -L inc", "-l:x.h", MAIN, "inc/x.h"),
    Effect("-Tscript | -T script", "", MAIN, "ABS answer", then=ELF),
    Effect("-shared", "", "int f(void);", "Shared object", then=ELF),
    Effect("-Wl,-z,now | -Xlinker -znow | -z now", "", MAIN, "BIND_NOW", then=ELF),
    Effect("-u puts", "", MAIN, "UND puts", then=ELF),
    Effect("-e nowhere", "", MAIN, "entry symbol nowhere"),
    Effect("-fuse-ld=gold", "", MAIN, "gold-version", then=ELF),
    Effect("-static | -static-pie", "", MAIN, "!NEEDED", then=ELF),
    Effect("-no-pie | -specs=./no-pie-link.specs", "", MAIN, "Type: +EXEC", then=ELF),
    Effect("-pie", "-no-pie", MAIN, "Type: +DYN", then=ELF),
    Effect("-rdynamic", "", MAIN, " T main", then="nm -D a.out"),
    Effect("-s", "", MAIN, r"!\.symtab", then=ELF),
    Effect("-r", "", LEAF, "Type: +REL", then=ELF),
    Effect("-nostdlib | -nostartfiles", "", "void _start(void) {}", "!" + FAILS),
    Effect("-nodefaultlibs | -nolibc", "", MAIN, "undefined reference to .__libc_start_main"),
    Effect("-shared-libgcc", "-Wl,--no-as-needed", MAIN, "libgcc_s", then=ELF),
    Effect("-static-libgcc", "-Wl,--trace", MAIN, "!libgcc_s"),
]

SIGN_IN_IF = "#if '\\377' > 0\nis_unsigned\n#endif\n"
BIT_FIELD = "struct { int b : 2; } s = {-1}; int f(void) { return s.b < 0 ? 123 : 456; }"
CLEANUP = "#ifdef __EXCEPTIONS\nunwinds\n#endif\n"
LANGUAGE = [
    Effect("-std=c99 | --std=c99", E, "__STDC_VERSION__", "199901", "-std=c11"),
    Effect("-ansi", C, "int inline, restrict;", "!" + FAILS, "-std=c99"),
    Effect(
        "-funsigned-char | -fno-signed-char",
        C,
        "int a[(char)-1];",
        "!" + FAILS,
        "-fsigned-char | -fno-unsigned-char",
    ),
    Effect("-funsigned-char", E, SIGN_IN_IF, "is_unsigned", "-fsigned-char"),
    Effect("-funsigned-char", f"{E} -x assembler-with-cpp", SIGN_IN_IF, "is_unsigned"),
    Effect(
        "-funsigned-bitfields | -fno-signed-bitfields",
        S,
        BIT_FIELD,
        r"!\$123",
        "-fsigned-bitfields | -fno-unsigned-bitfields",
    ),
    Effect("-fno-asm", C, "int asm, typeof;", "!" + FAILS, "-fasm"),
    Effect("-fno-dollars-in-identifiers", C, "int a$b;", FAILS, "-fdollars-in-identifiers"),
    Effect("-fno-dollars-in-identifiers", E, "#define a 1\na$b", r"1 ?\$"),
    Effect("-fgnu89-inline", S, "inline void f(void) {}", r"\nf:", "-fno-gnu89-inline"),
    Effect("-fpermissive", C, IMPLICIT, "!" + FAILS, "-fno-permissive"),
    Effect("-fcommon", C, "int x;", " C x", "-fno-common", "nm a.o"),
    *(
        Effect(
            f"-fvisibility={name}", C, LEAF, name.upper(), "-fvisibility=default", "readelf -s a.o"
        )
        for name in ("hidden", "protected", "internal")
    ),
    Effect(
        "-fno-builtin | -ffreestanding | -fno-hosted",
        S,
        ABS,
        r"(?s)call abs.*call labs",
        "-fhosted | -fno-freestanding",
    ),
    Effect("-fno-builtin", S, ABS, "call abs", "-fbuiltin"),
    Effect("-fno-builtin-abs", S, ABS, r"(?s)call abs(?!.*labs)"),
    Effect("-ffreestanding", E, "__STDC_HOSTED__", "0", "-fhosted"),
    *(
        Effect(f"-f{name}", S, THIRD, "divsd", f"-fno-{name}")
        for name in ("rounding-math", "trapping-math", "signaling-nans")
    ),
    Effect("-fexceptions", E, CLEANUP, "unwinds", "-fno-exceptions"),
    Effect(
        "-finput-charset=latin1",
        C,
        'int a[sizeof "\udce9" - 3];',
        "!" + FAILS,
        "-finput-charset=UTF-8",
    ),
    Effect(
        "-fexec-charset=ISO-8859-1",
        C,
        'int a[2 - (int)sizeof "é"];',
        "!" + FAILS,
        "-fexec-charset=UTF-8",
    ),
    Effect("-fexec-charset=EUC-JP", S, 'char *s = "日";', r"\\306\\374"),
    Effect("-fexec-charset=latin1 -funsigned-char", E, "#if 'é' == 0xe9\nlatin\n#endif\n", "latin"),
    Effect("-Iinc | -I inc | -isystem inc | -idirafter inc", E, SEARCH, "text_of_header"),
    Effect("-iquote inc", E, '#include "x.h"', "text_of_header"),
    Effect("-DX=5 | -D X=5 | -Wp,-DX=5 | -Xpreprocessor -DX=5", S, "int x = X;", "!" + FAILS),
    Effect("-Ulinux | -undef", E, "linux", "linux"),
    Effect("-include inc/x.h", E, "", "text_of_header"),
    Effect("-imacros inc/x.h", E, "X", r"\A\s*from_header"),
    Effect("-trigraphs", E, "??< ??>", "{ }"),
    Effect("-H", C, INCLUDE, r"\. inc/x\.h"),
    Effect("-nostdinc", E, "#include <stdio.h>", FAILS),
    Effect("--sysroot=root | --sysroot root", E, SEARCH, "under_root"),
    Effect("-pthread", E, "_REENTRANT", "1"),
]

WARNINGS = [
    Effect("-w | -Wno-multichar", C, WARNED, "!warning"),
    Effect("-w", "-c -Werror -Werror=multichar", WARNED, "!" + FAILS),
    Effect("-Wall", C, "/* a /* b */", "warning", "-Wno-comment"),
    Effect("-Wmultichar", "-c -Wno-multichar", WARNED, "warning"),
    Effect("-Werror", C, WARNED, FAILS, "-Wno-error | -Wno-error=multichar"),
    Effect("-Werror=multichar", C, WARNED, FAILS, "-Wno-error=multichar | -Wno-multichar"),
    Effect(
        "-Werror=implicit | -Werror-implicit-function-declaration", "-c -std=gnu89", IMPLICIT, FAILS
    ),
    Effect("-Wno-implicit-function-declaration | -Wno-error=implicit", C, IMPLICIT, "!" + FAILS),
    Effect(
        "-Werror=format-security",
        "-c -Wformat",
        "#include <stdio.h>\nvoid f(char *s) { printf(s); }",
        FAILS,
    ),
    Effect("-Werror=undef", C, "#if NOT_DEFINED\n#endif\n", FAILS, "-Wno-undef"),
    Effect("-Wdate-time", C, "char *when = __DATE__;", "warning"),
    Effect("-Werror | -Werror=cpp", C, "#warning look\n", FAILS, "-Wno-error=cpp | -Wno-cpp"),
    Effect("-pedantic-errors", C, "int a[0];", FAILS),
    Effect("-pedantic | -Wpedantic", C, "#if 1\n#endif\n#line 0\n", "warning"),
]

CODE = [
    Effect("--target=vax-dec-ultrix", C, LEAF, "compiles for x86_64", "--target=x86_64-linux-gnu"),
    Effect("--target vax | -target vax", C, LEAF, "compiles for x86_64", "-target amd64"),
    Effect(
        "--rules=twice.py | --rules twice.py",
        S,
        PRODUCT,
        "54321",
        "--without=mine | --without mine",
    ),
    Effect(
        "-fPIC | -fpic",
        S,
        "int x; int f(void) { return x; }",
        "GOTPCREL",
        "-fPIE | -fpie | -fno-PIC | -fno-pic",
    ),
    Effect("-fpic | -fpie", E, "__PIC__", "1", "-fPIC"),
    Effect("-fno-PIE | -fno-pie | -fno-pic", E, "__PIC__", "PIC", "-fPIE"),
    Effect("-fno-inline", S, INLINED, "call g", "-finline"),
    Effect(
        "-fno-optimize-sibling-calls",
        S,
        "int g(void); int f(void) { return g(); }",
        "call g",
        "-foptimize-sibling-calls",
    ),
    Effect(
        "-fno-optimize-sibling-calls", S, "int f(int *p) { return *p ? f(p + 1) : 0; }", "call f"
    ),
    Effect("-fno-jump-tables", S, SWITCH, r"!jmpq? \*", "-fjump-tables"),
    Effect(
        "-fno-tree-loop-distribute-patterns",
        S,
        "void f(char *p, long n) { for (long i = 0; i < n; i++) p[i] = 0; }",
        "!memset",
        "-ftree-loop-distribute-patterns",
    ),
    Effect(
        "-fstack-protector",
        S,
        buffer("char b[8]"),
        CANARY,
        "-fno-stack-protector | --param ssp-buffer-size=9",
    ),
    Effect("--param=ssp-buffer-size=4", f"{S} -fstack-protector", buffer("char b[4]"), CANARY),
    Effect("-fstack-protector-strong", S, buffer("int b"), CANARY, "-fstack-protector"),
    Effect("-fstack-protector-all", S, LEAF, CANARY, "-fstack-protector-strong"),
    Effect(
        "-fstack-protector-explicit", S, buffer("int b", "__attribute__((stack_protect))"), CANARY
    ),
    Effect("-fstack-protector-strong", E, "__SSP_STRONG__", "3", "-fstack-protector"),
    Effect(
        "-D_FORTIFY_SOURCE=2 | -Wp,-U_FORTIFY_SOURCE,-D_FORTIFY_SOURCE=3",
        f"{S} -Werror",
        "#include <string.h>\nchar b[4]; void f(char *s) { strcpy(b, s); }",
        "__strcpy_chk",
        "-O0",
    ),
    Effect(
        "-fstack-clash-protection",
        S,
        buffer("char b[100000]"),
        r"\$4096",
        "-fno-stack-clash-protection",
    ),
    Effect(
        "-fcf-protection | -fcf-protection=full",
        C,
        LEAF,
        "IBT, SHSTK",
        "-fcf-protection=none",
        "readelf -n a.o",
    ),
    Effect("-fcf-protection=branch", S, LEAF, "endbr64", "-fcf-protection=return"),
    Effect("-fcf-protection=return", C, LEAF, "feature: SHSTK", then="readelf -n a.o"),
    Effect("-fno-plt", S, CALL, r"call \*g@GOTPCREL", "-fplt"),
    Effect("-fno-omit-frame-pointer", S, LEAF, FRAME_POINTER, "-fomit-frame-pointer"),
    Effect(
        "-fno-asynchronous-unwind-tables",
        C,
        CALL,
        "!eh_frame",
        "-fasynchronous-unwind-tables | -funwind-tables | -fexceptions",
        "readelf -S a.o",
    ),
    Effect(
        "-fno-unwind-tables",
        "-c -funwind-tables -fno-asynchronous-unwind-tables",
        CALL,
        "!eh_frame",
        then="readelf -S a.o",
    ),
    Effect(
        "-ffunction-sections", C, LEAF, r"\.text\.f", "-fno-function-sections", "readelf -S a.o"
    ),
    Effect(
        "-fdata-sections", C, "int x = 1;", r"\.data\.x", "-fno-data-sections", "readelf -S a.o"
    ),
    Effect(
        "-fno-zero-initialized-in-bss",
        C,
        "int x = 0;",
        " D x",
        "-fzero-initialized-in-bss",
        "nm a.o",
    ),
    Effect(
        "-falign-functions=256 | -falign-functions=200:7",
        C,
        LEAF + "int z(void) { return 0; }",
        "100 T z",
        "-falign-functions | -fno-align-functions",
        "nm a.o",
    ),
    Effect(
        "-ftls-model=initial-exec", f"{S} -fPIC", TLS, "(?i)gottpoff", "-ftls-model=global-dynamic"
    ),
    Effect(
        "-ftls-model=local-exec", f"{S} -fPIC", OWN_TLS, "(?i)@tpoff", "-ftls-model=local-dynamic"
    ),
]

IMPLYING = "-msse4 | -msse4.2 | -mavx | -mavx2 | -mavx512f | -mavxvnni | -mf16c | -mfma | -mfma4"
LANDING = "#ifdef __CET__\n#include <cet.h>\nf: _CET_ENDBR\n#endif\n"
X86_64 = [
    Effect(
        "-fcf-protection",
        "-c -x assembler-with-cpp",
        LANDING,
        "(?s)IBT, SHSTK.*endbr64",
        "-fcf-protection=return",
        "readelf -n a.o; objdump -d a.o",
    ),
    Effect("-mpopcnt", S, COUNT, "popcnt", "-mno-popcnt"),
    Effect(
        "-march=haswell | -march=x86-64-v2 | -march=znver3",
        S,
        COUNT,
        "popcnt",
        "-march=x86-64 | -march=core2 | -mno-popcnt",
    ),
    Effect("-mno-popcnt", f"{S} -march=haswell", COUNT, "!popcnt", "-mpopcnt"),
    Effect("-mabm", S, COUNT, "popcnt", "-mno-abm"),
    Effect(
        IMPLYING,
        S,
        COUNT,
        "popcnt",
        "-mno-sse3 | -mno-ssse3 | -mno-sse4 | -mno-sse4.1 | -mno-sse4.2",
    ),
    Effect(
        "-momit-leaf-frame-pointer",
        f"{S} -fno-omit-frame-pointer",
        LEAF,
        "!" + FRAME_POINTER,
        "-mno-omit-leaf-frame-pointer",
    ),
    Effect("-fno-omit-frame-pointer", f"{S} -momit-leaf-frame-pointer", CALL, FRAME_POINTER),
]

ASSEMBLE, BRANCHES = "-c -x assembler", "-mbranch-protection="
PROTECTION = "__ARM_FEATURE_BTI_DEFAULT __ARM_FEATURE_PAC_DEFAULT\n"
AARCH64 = [
    Effect("-march=armv8.1-a | -mcpu=cortex-a55", ASSEMBLE, "ldadd w0, w1, [x2]\n", "!Error"),
    Effect(f"{BRANCHES}bti", E, PROTECTION, "1 __ARM", f"{BRANCHES}none | {BRANCHES}pac-ret"),
    Effect(f"{BRANCHES}pac-ret", E, PROTECTION, "DEFAULT 1", f"{BRANCHES}bti"),
    Effect(
        f"{BRANCHES}standard | {BRANCHES}pac-ret+bti | {BRANCHES}bti+pac-ret", E, PROTECTION, "1 1"
    ),
    Effect(
        "-mno-fix-cortex-a53-843419",
        "-v -x assembler",
        ".globl main\nmain: ret\n",
        "!--fix-cortex-a53-843419",
        "-mfix-cortex-a53-843419",
    ),
]
RISCV64 = [
    Effect("-march=rv64gc_zba", ASSEMBLE, "sh1add a0, a0, a1\n", "!Error", "-march=rv64g"),
    Effect("-mno-relax", ASSEMBLE, "call f\n", "!R_RISCV_RELAX", "-mrelax", "readelf -r a.o"),
]

SHARED = [*OUTPUTS, *GENERAL, *LANGUAGE, *WARNINGS, *CODE]
MACHINES = {"x86_64": X86_64, "aarch64": AARCH64, "riscv64": RISCV64}
