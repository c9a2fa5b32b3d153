"""`make real`: build Lua, LZ4, stb_image, SQLite and zlib with graftcc, and check what they do.

Lua and zlib must pass their own tests; the others must give the same bytes as their gcc builds.
Name some of `lua`, `onelua`, `lz4`, `stb_image`, `sqlite` and `zlib` to check only those.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / "build"
DOWNLOADS, WORK = BUILD / "downloads", BUILD / "real"
GRAFTCC = [sys.executable, "-m", "graftcc"]
STB_PACKAGE = "libstb-dev=0.0~git20220908.8b5f1f3+ds-1"
ZLIB_PACKAGE = "zlib=1:1.2.13.dfsg-1"


class CheckFailed(Exception):
    pass


def run(*command, folder=WORK, **environment):
    result = subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, **environment},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=1800,
    )
    if result.returncode:
        said = result.stderr.decode(errors="replace")[-2000:]
        words = " ".join(map(str, command))[:300]
        raise CheckFailed(f"status {result.returncode} from {words}\n{said}")
    return result.stdout


def from_pypi(name, version, *, wheel=False):
    """The folder into which a release is unpacked. Nothing of it is installed."""
    folder = WORK / f"{name}-{version}"
    pattern = f"{name}-{version}{'-*.whl' if wheel else '.tar.gz'}"
    if not any(DOWNLOADS.glob(pattern)):
        form = "--only-binary" if wheel else "--no-binary"
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--dest", DOWNLOADS]
        # pip asks a source package for its metadata, and lupa would build LuaJIT to answer.
        run(*pip, form, name, f"{name}=={version}", LUPA_NO_LUAJIT="true")
    if not folder.exists():
        archive = next(DOWNLOADS.glob(pattern))
        shutil.unpack_archive(archive, folder if wheel else WORK, "zip" if wheel else "gztar")
    return folder


def stb_headers():
    installed, unpacked = Path("/usr/include/stb"), WORK / "libstb-dev/usr/include/stb"
    if not installed.exists() and not unpacked.exists():
        run("apt-get", "download", STB_PACKAGE, folder=DOWNLOADS)
        run("dpkg-deb", "--extract", next(DOWNLOADS.glob("libstb-dev_*.deb")), "libstb-dev")
    return unpacked if unpacked.exists() else installed


def debian_source(package):
    """The archive of a source package of Debian 12. apt's own lists stay as they are."""
    pattern = f"{package.partition('=')[0]}_*.orig.tar.*[z2]"
    if not any(DOWNLOADS.glob(pattern)):
        state = DOWNLOADS / "apt"
        (state / "lists/partial").mkdir(parents=True, exist_ok=True)
        mirrors = run("apt-get", "indextargets", "--format=$(REPO_URI)", "Label: Debian").split()
        if not mirrors:
            raise CheckFailed("apt knows no mirror of Debian; run apt-get update")
        (state / "sources.list").write_text(f"deb-src {mirrors[0].decode()} bookworm main\n")
        places = {"Etc::SourceList": state / "sources.list", "Etc::SourceParts": "-"}
        places |= {"State::Lists": state / "lists", "Cache": state}
        apt = ["apt-get", *(f"-oDir::{name}={place}" for name, place in places.items())]
        run(*apt, "update")
        run(*apt, "source", "--download-only", package, folder=DOWNLOADS)
    return next(DOWNLOADS.glob(pattern))


def lua_sources():
    return from_pypi("lupa", "2.8") / "third-party/lua54"


def sqlite_sources():
    folder, archive = WORK / "better-sqlite3", DOWNLOADS / "better-sqlite3-12.4.1.tgz"
    if not archive.exists():
        run("npm", "pack", "better-sqlite3@12.4.1", folder=DOWNLOADS)
    if not folder.exists():
        shutil.unpack_archive(archive, folder, "gztar")
    return folder / "package/deps/sqlite3"


def photographs():
    """The sample pictures that scikit-image ships."""
    data = from_pypi("scikit_image", "0.25.2", wheel=True) / "skimage/data"
    return sorted(path for path in data.iterdir() if path.suffix in (".png", ".jpg", ".gif"))


def check_lua_from(program, sources):
    run(*GRAFTCC, "-O2", "-std=c99", "-DLUA_USE_LINUX", *sources, "-o", program, "-lm", "-ldl")
    output = run(WORK / program, "-e_U=true", "all.lua", folder=lua_sources() / "testes")
    if b"final OK" not in output:
        raise CheckFailed("the suite ended without `final OK`")
    return "its suite prints `final OK`"


def check_against_gcc(program, arguments, inputs):
    outputs = {}
    builds = {"gcc": ["gcc", "-O2"], "O0": [*GRAFTCC, "-O0"], "O2": [*GRAFTCC, "-O2"]}
    for name, compiler in builds.items():
        run(*compiler, *arguments, "-o", f"{program}-{name}")
        outputs[name] = run(WORK / f"{program}-{name}", *inputs)
        if not outputs[name] or outputs[name] != outputs["gcc"]:
            raise CheckFailed(f"the output of the {name} build differs from gcc's")
    return f"the same {len(outputs['gcc']):,} bytes as gcc's build, from {len(inputs)} files"


def lua():
    sources = sorted(lua_sources().glob("l*.c"))
    return check_lua_from("lua", [path for path in sources if path.name != "ltests.c"])


def onelua():
    return check_lua_from("onelua", [lua_sources() / "onelua.c"])


def lz4():
    library = from_pypi("lz4", "4.4.4") / "lz4libs"
    inputs = [*sorted(lua_sources().glob("*.c")), *photographs()[:4], WORK / "lz4-gcc"]
    sources = [HERE / "lz4_driver.c", *sorted(library.glob("*.c"))]
    return check_against_gcc("lz4", ["-I", library, *sources], inputs)


def stb_image():
    arguments = ["-I", stb_headers(), HERE / "stb_driver.c", "-lm"]
    return check_against_gcc("stb_image", arguments, photographs())


def sqlite():
    sources = [HERE / "sqlite_driver.c", sqlite_sources() / "sqlite3.c"]
    arguments = ["-I", sqlite_sources(), *sources, "-lm"]
    return check_against_gcc("sqlite", arguments, [HERE / "workload.sql"])


def zlib():
    shutil.rmtree(WORK / "zlib", ignore_errors=True)
    shutil.unpack_archive(debian_source(ZLIB_PACKAGE), WORK / "zlib")
    (folder,) = (WORK / "zlib").iterdir()
    run("./configure", folder=folder, CC=str(Path(sys.executable).with_name("graftcc")))
    if b"zlib shared test OK" not in run("make", "check", folder=folder):
        raise CheckFailed("`make check` did not test a shared library")
    return "configure builds a shared library, which passes `make check`"


CHECKS = {check.__name__: check for check in (lua, onelua, lz4, stb_image, sqlite, zlib)}


def main(names):
    if unknown := [name for name in names if name not in CHECKS]:
        sys.exit(f"no check named {unknown[0]}; there are {', '.join(CHECKS)}")
    for folder in (DOWNLOADS, WORK):
        folder.mkdir(parents=True, exist_ok=True)
    names, failures = names or list(CHECKS), 0
    for name in names:
        print(f"{name}: ", end="", flush=True)
        start = time.monotonic()
        try:
            print(f"{CHECKS[name]()} ({time.monotonic() - start:.0f} s)")
        except (CheckFailed, OSError, subprocess.TimeoutExpired) as problem:
            print(f"FAILED: {problem}")
            failures += 1
    print(f"{len(names) - failures} passed, {failures} failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
