"""System headers compile with our macros and our own headers, and the macros tell the truth."""

import re
from pathlib import Path

import pytest
from c_front import errors_of, module_of
from commandline import GRAFTCC, needs, succeed

from graftcc.frontend import HEADERS

STANDARD = """assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal
    stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib string time uchar wchar wctype"""
POSIX = """aio alloca arpa/inet byteswap dirent dlfcn elf endian err execinfo fcntl fnmatch ftw
    getopt glob grp iconv ifaddrs langinfo libgen link malloc net/if netdb netinet/in netinet/tcp
    poll pthread pwd regex sched search semaphore spawn strings sys/epoll sys/file sys/ioctl
    sys/mman sys/param sys/queue sys/resource sys/select sys/socket sys/stat sys/statvfs
    sys/syscall sys/time sys/times sys/types sys/uio sys/un sys/utsname sys/wait syslog termios
    ucontext unistd utime wordexp"""
LAST = "threads tgmath stdnoreturn"  # their macros hide names that the others declare


def preprocessed(text, *flags):
    return succeed(GRAFTCC, "-E", *flags, "-x", "c", "-", stdin=text)


@needs("cc")
@pytest.mark.parametrize(
    ("std", "flags"),
    [("gnu17", ["-D_GNU_SOURCE", "-D_FILE_OFFSET_BITS=64", "-D_FORTIFY_SOURCE=3", "-O2"])]
    + [(std, ["-D_XOPEN_SOURCE=700"]) for std in ("c89", "c99", "c11")],
)
def test_headers_compile_and_leave_nothing_behind(std, flags):
    text = "".join(f"#include <{name}.h>\n" for name in f"{STANDARD} {POSIX} {LAST}".split())
    module = module_of(preprocessed(text, f"-std={std}", *flags), std=std, pedantic_errors=True)
    assert not module.symbols


@needs("cc")
def test_feature_tests_answer_for_us():
    questions = [
        *("__has_builtin(__builtin_expect)", "__has_attribute(__packed__)"),
        *("!__has_builtin(__builtin_shuffle)", "!__has_attribute(vector_size)"),
        "!defined __SSE2__ && __SIZEOF_INT128__ == 16",
    ]
    text = "".join(f"#if {question}\nyes\n#endif\n" for question in questions)
    assert preprocessed(text).split().count("yes") == len(questions)


def test_no_claimed_feature_is_refused():
    features = (Path(HEADERS) / "graftcc-features.h").read_text()
    names = re.findall(r"has(__builtin_\w+) ,1", features)
    assert "__builtin_expect" in names
    for name in names:
        # A builtin that we know objects to these arguments. Any other is "not supported".
        [error] = errors_of(f"void f(void) {{ {name}(0, 0, 0, 0, 0, 0, 0); }}")
        assert "not supported" not in error.message
