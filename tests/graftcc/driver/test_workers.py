"""Compiling in parallel."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from commandline import GRAFTCC, succeed, write

import graftcc
from graftcc.driver import demand
from graftcc.workers import Workers

UNIT = """
static int unused(int x) { return x; }
static int (*unused_too)(int) = unused;
static int small(int x) { return x * 3; }
static int by_data(int x) { return small(x) + 1; }
static int (*pointer)(int) = by_data;
__attribute__((used)) static void kept(void) {}
__attribute__((constructor)) static void first(void) { pointer(0); }
""" + "".join(
    f"""
static int down{n}(int x) {{ return x < 2 ? {n} : down{n}(x - 1) + down{n}(x - 2) * 0.{n}; }}
int f{n}(int x) {{
    int sum = "text {n}"[x & 3];
    for (int i = 0; i < x; i++) switch (i % 6) {{
        case 0: sum += small(i); break; case 1: sum ^= down{n}(i); break; case 2: sum *= {n};
        case 3: sum -= down{n // 2}(sum); break; case 4: sum = sum / 7 + x; }}
    return sum;
}}"""
    for n in range(8)
)


def test_output_is_the_same_for_any_number_of_workers_and_any_hash_seed(monkeypatch):
    source = write("unit.c", UNIT)
    alone = succeed(GRAFTCC, "-O2", "-g", "-S", "-o-", "--workers=1", source, PYTHONHASHSEED=1)
    monkeypatch.setattr(demand, "NODES_PER_WORKER", 1)
    for workers in (2, 5):
        assert graftcc.compile(source, flags=["-O2", "-g", f"--workers={workers}"]) == alone
    labels = {line for line in alone.splitlines() if line.endswith(":")}
    assert labels >= {"by_data:", "kept:", "first:", "down7:", "f7:"} and "unused:" not in labels


def test_shared_objects_keep_their_identity():
    thing = object()
    with Workers(lambda job: (job, os.getpid()), 1, [thing]) as workers:
        workers.give(0, thing)
        returned, process = workers.take()[1]
    assert returned is thing and process != os.getpid()


STALL = """
import os, time

@action(Mul(x, 12345))
def stall(graph, node):
    open(f"stalled-{os.getpid()}", "w").close()
    time.sleep(60)
"""


@pytest.mark.parametrize("victim", ["everyone", "parent", "worker"])
def test_an_interruption_leaves_no_process_and_no_file(victim):
    sources = [write(f"{name}.c", f"int {name}(int x) {{ return x * 12345; }}") for name in "ab"]
    write("out", "precious")
    os.mkdir("scratch")
    compiler = subprocess.Popen(
        [GRAFTCC, "-O2", "--workers=2", "--rules", write("stall.py", STALL), *sources, "-o", "out"],
        env={**os.environ, "TMPDIR": os.path.abspath("scratch")},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell starts its background jobs with Ctrl-C ignored.
    )
    while len(stalled := list(Path().glob("stalled-*"))) < 2:
        assert compiler.poll() is None, compiler.stderr.read()
        time.sleep(0.02)
    workers = [int(path.name.removeprefix("stalled-")) for path in stalled]
    process, number, status = {
        "everyone": (-compiler.pid, signal.SIGINT, -signal.SIGINT),
        "parent": (compiler.pid, signal.SIGTERM, -signal.SIGTERM),
        "worker": (workers[0], signal.SIGKILL, 1),
    }[victim]
    os.kill(process, number)
    said = compiler.communicate(timeout=30)[1]
    assert compiler.returncode == status
    assert "a worker process died" in said if victim == "worker" else said == ""
    assert not any(Path(f"/proc/{worker}").exists() for worker in workers)
    assert (Path("out").read_text(), os.listdir("scratch")) == ("precious", [])
