"""No program outlives the graftcc that started it, and none can tell that it is being kept."""

import os
import pty
import select
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from commandline import GRAFTCC, execute, graftcc, write

import graftcc as api

#: Three generations, each deaf to signals. The last is an orphan in a session of its own.
#: Each writes its id to a FIFO, which has no writer left once all of them have ended.
STUBBORN = r"""
int open(const char *, int), dprintf(int, const char *, ...), fork(void), setsid(void);
int getpid(void), pause(void); void *signal(int, void *), _exit(int);
int main(void) {
    int fifo = open("fifo", 1);
    for (int number = 1; number < 32; number++) signal(number, (void *)1);
#ifndef ALONE
    if (!fork() && !fork()) {
        setsid();
        if (fork()) _exit(0);
    }
#endif
    dprintf(fifo, "%d\n", getpid());
    for (;;) pause();
}
"""
HOST = """
import threading, graftcc
threading.Thread(target=lambda: graftcc.run("all/a.c", engine="{}", timeout=None)).start()
"""
LONG = "--timeout=1000"


def receive(file):
    assert select.select([file], [], [], 100)[0], "nothing came"
    return os.read(file, 1000)


@contextmanager
def stubborn(*command, count=3):
    """Gives the started command and the programs' ids. After the block, those must end."""
    for name in "ab":
        write(f"all/{name}.c", STUBBORN)
    os.mkfifo("fifo")
    fifo, said = os.open("fifo", os.O_RDONLY | os.O_NONBLOCK), b""
    environment = {**os.environ, "TMPDIR": os.getcwd()}
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, start_new_session=True, env=environment
    ) as process:
        try:
            while said.count(b"\n") < count:
                said += receive(fifo) or pytest.fail("the programs ended too soon")
            yield process, [*map(int, said.split())]
            assert receive(fifo) == b""
            said = b""
        finally:
            process.kill()
            os.close(fifo)
            for survivor in said.split():
                with suppress(ProcessLookupError):
                    os.kill(int(survivor), signal.SIGKILL)


@pytest.mark.parametrize(
    ("command", "send", "number"),
    [
        ("run all/a.c", os.kill, signal.SIGKILL),
        ("run all/a.c", os.killpg, signal.SIGKILL),
        ("run all/a.c", os.kill, signal.SIGTERM),
        ("run --engine=interp all/a.c", os.kill, signal.SIGKILL),
        ("run --engine=llvm all/a.c", os.killpg, signal.SIGHUP),
        (f"diff {LONG} all/a.c", os.killpg, signal.SIGKILL),
        (f"compare {LONG} all/a.c", os.kill, signal.SIGKILL),
        (f"compare {LONG} all/a.c", os.killpg, signal.SIGINT),
    ],
)
def test_killing_a_command(command, send, number):
    with stubborn(GRAFTCC, *command.split()) as (process, _):
        send(process.pid, number)
        assert process.wait() == -number


def test_killing_the_parent_of_workers():
    with stubborn(GRAFTCC, "diff", LONG, "--workers=2", "all", count=6) as (process, _):
        process.kill()


def test_killing_fuzz():
    # Its first witness builds our program in place of the random one.
    script = '#!/bin/sh\nfor out; do :; done\nexec cc -w all/a.c -o "$out"\n'
    os.chmod(write("witness", script), 0o700)
    with stubborn(GRAFTCC, "fuzz", LONG, "--count=1", "--against=./witness") as (process, _):
        process.kill()


@pytest.mark.parametrize("engine", ["native", "interp"])
def test_killing_a_host_with_threads(engine):
    with stubborn(sys.executable, "-c", HOST.format(engine)) as (process, _):
        process.kill()


def test_a_time_limit_ends_the_offspring_too():
    with stubborn(GRAFTCC, "run", "--timeout=2", "all/a.c") as (process, _):
        assert process.wait() == 3


@pytest.mark.parametrize("engine", ["native", "interp"])
def test_killing_the_keeper_too(engine):
    with stubborn(GRAFTCC, "run", f"--engine={engine}", "-DALONE", "all/a.c", count=1) as started:
        process, (program,) = started
        keeper = int(Path(f"/proc/{program}/stat").read_text().rpartition(")")[2].split()[1])
        os.kill(keeper, signal.SIGKILL)
        assert process.wait() == -signal.SIGKILL


def test_a_program_that_exits_may_leave_a_child_behind():
    text = """int fork(void), getppid(void), getpid(void), usleep(unsigned), puts(const char *);
        int main(void) {
            int parent = getpid(), keeper = getppid();
            if (fork()) return 0;
            while (getppid() == parent || getppid() == keeper) usleep(1000);
            puts("late");
        }"""
    assert graftcc("run", write("a.c", text)).stdout == "late\n"


def test_a_running_program_holds_no_file_of_the_host_open():
    os.mkfifo("fifo")
    reader, writer = os.pipe()
    text = """int open(const char *, int), read(int, void *, long);
        int main(void) { char c; return 5 + read(open("fifo", 0), &c, 1); }"""
    with ThreadPoolExecutor() as threads, open(reader):
        running = threads.submit(api.run, write("a.c", text), engine="interp", timeout=100)
        with open("fifo", "w"):
            os.close(writer)
            assert receive(reader) == b""
        assert running.result().status == 5


def test_a_host_that_ignores_its_children():
    write("a.c", "int main(void) { return 7; }")
    host = "import graftcc, signal; signal.signal(signal.SIGCHLD, signal.SIG_IGN);"
    host += "print(graftcc.run('a.c', engine='interp').status)"
    assert execute(sys.executable, "-c", host).stdout == "7\n"


@pytest.mark.parametrize("engine", ["native", "interp"])
def test_job_control(engine):
    text = r"""int printf(const char *, ...), getchar(void), open(const char *, int);
        int main(void) {
            printf("has a terminal: %d\n", open("/dev/tty", 0) > 0);
            for (int c; (c = getchar()) > 0;) printf("got %d\n", c);
        }"""
    write("a.c", text)
    shell, terminal = pty.fork()
    if not shell:
        os.execlp("sh", "sh", "-i")

    def type_and_expect(keys, answer):
        os.write(terminal, keys.encode())
        shown = b""
        while answer.encode() not in shown:
            shown += receive(terminal)

    try:
        type_and_expect(f"{GRAFTCC} run --engine={engine} a.c\n", "has a terminal: 1")
        type_and_expect("\x1a", "Stopped")
        type_and_expect("fg; echo status $?\n", "a.c")
        type_and_expect("A\n", "got 65")
        type_and_expect("\x04", "status 0")
    finally:
        os.close(terminal)
        os.kill(shell, signal.SIGKILL)
        os.waitpid(shell, 0)


def test_a_python_built_for_an_old_c_library_will_do(monkeypatch):
    """Conda's is one."""

    def spawn(*arguments, **options):
        raise NotImplementedError

    monkeypatch.setattr(os, "posix_spawn", spawn)
    monkeypatch.delattr(os, "memfd_create", raising=False)
    source = write("a.c", "int getchar(void); int main(void) { return getchar(); }")
    assert api.run(source, stdin=b"\7")[:2] == ("exit", 7)
