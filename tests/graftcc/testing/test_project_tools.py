"""`stats` and `blame` work through a project's own build."""

import json
import os
import random
import signal
import subprocess
import time
from collections import Counter
from pathlib import Path

import pytest
from commandline import GRAFTCC, execute, graftcc, needs, write

from graftcc.ir import Location
from graftcc.testing.blame import Rewrite
from graftcc.testing.project.builds import Builds, Run
from graftcc.testing.project.exchange import ALL_STEPS, Compile, Link, Orders, Step, Steps, Unit
from graftcc.testing.project.search import Search

pytestmark = needs("make")

RULES = """\
rule("halve", Div(x, 2), Shrs(x, 1))
rule("idle", Mul(x, 12345), Mul(x, 12346))
"""
#: The rule does no harm on line 1.
HALVES = """\
int small(int n) { return (n & 255) / 2; }
int half(int n) {
    return n / 2;
}
"""
MAIN = "int half(int);\nint main(void) { return half(-7) != -3; }\n"
MAKE = ("make", "-s", f"CC={GRAFTCC}")


def project():
    write("mine.py", RULES)
    write("lib/half.c", HALVES)
    write("main.c", MAIN)
    write(
        "Makefile",
        "check: main\n\t./main\n"
        "main: main.c lib/libhalf.a\n\t$(CC) $^ -o $@\n"
        "lib/libhalf.a: lib/half.c\n\tcd lib && $(CC) -O2 -c half.c && ar rc libhalf.a half.o\n",
    )


def test_stats_adds_up_a_parallel_build_in_two_folders():
    project()
    write(
        "Makefile",
        "all: lib/half.so half.o\n\techo noise\n"
        "half.o:\n\t$(CC) -O2 --rules=mine.py -c lib/half.c\n"
        "lib/half.so:\n\tcd lib && $(CC) -O2 --rules=../mine.py -fPIC -shared half.c -o half.so\n",
    )
    result = graftcc("stats", "--json", "--", *MAKE, "-j2")
    assert (result.returncode, result.stderr) == (0, "noise\n")
    report, source = json.loads(result.stdout), os.path.abspath("lib/half.c")
    assert (report["compiles"], report["files"]) == (2, [source])
    halve, idle = (each for each in report["rules"] if each["user"])
    assert halve["places"] == [{"file": source, "line": n, "count": 2} for n in (1, 3)]
    assert (idle["name"], idle["count"], report["firings"]["halve"]) == ("idle", 0, 4)
    counted = Path("half.o").read_bytes()
    assert graftcc("-O2", "--rules=mine.py", "-c", "lib/half.c").returncode == 0
    assert Path("half.o").read_bytes() == counted


def test_stats_places_a_pass_and_reports_a_failing_build():
    write("mine.py", RULES)
    write("a.c", "static int one(int n) { return n / 2; }\nint f(int n) { return one(n); }\n")
    result = graftcc(
        "stats", "--rules", "mine.py", "--", "sh", "-c", f"{GRAFTCC} -O2 -S a.c; false"
    )
    assert result.returncode == 1
    assert "the build fails with status 1" in result.stderr
    assert ["inline_calls", "1", "1", "a.c:2"] in map(str.split, result.stdout.splitlines())
    assert "Your rule halve (mine.py:1) fired 1 time.\n      1  a.c:1\n" in result.stdout
    assert "Your rule idle (mine.py:2) never fired.\n" in result.stdout


@pytest.mark.parametrize("tool", ["stats", "blame"])
def test_a_command_that_compiles_nothing_or_cannot_run(tool):
    result = graftcc(tool, "--", "true")
    assert result.returncode == 3
    assert "compiled nothing" in result.stdout + result.stderr
    assert "no such program" in graftcc(tool, "--", "make check").stderr
    assert graftcc(tool, "make").returncode == 2


def test_blame_names_the_rule_and_the_line():
    project()
    result = graftcc("blame", "--rules", "mine.py", "--", *MAKE, "-B", timeout=600)
    assert result.returncode == 1
    assert result.stdout.startswith(
        "The command fails when lib/half.c (for lib/half.o) is optimized.\n"
        "Blame: rule halve (optimizer, mine.py:1)\n"
    )
    assert "rewrote half at lib/half.c:3\n    return n / 2;\n" in result.stdout
    assert execute("sh", "-c", result.stdout.splitlines()[-1], PATH=path()).returncode == 0
    # The tree is left as the command makes it.
    assert execute("./main").returncode == 1


def path():
    return os.pathsep.join([os.path.dirname(GRAFTCC), os.environ["PATH"]])


def test_an_unoptimized_object_is_not_left_looking_fresh():
    project()
    result = graftcc("blame", "--rules", "mine.py", "--", *MAKE)
    assert result.returncode == 3
    assert "did not rebuild when it was run again" in result.stdout
    assert execute(*MAKE, "-q", "lib/libhalf.a").returncode == 1
    assert Path("lib/half.c").read_text() == HALVES


def test_units_are_told_apart_by_flags_and_known_again_under_a_new_time_stamp():
    write("a.c", '#include "stamp.h"\nint f(void) { return N + STAMP; }\n')
    script = f"for n in 1 2; do {GRAFTCC} -O2 -DN=$n -S a.c -o $n.s; done"
    with Builds(["sh", "-c", script], quiet=True) as builds:
        write("stamp.h", "#define STAMP 100\n")
        one, two = (each.unit for each in builds.run(Orders(default=0)).compiles)
        write("stamp.h", "#define STAMP 200\n")
        origins = {unit.origin: unit.name for unit in (one, two)}
        run = builds.run(Orders(limits={two.name: None}, default=0, origins=origins))
    assert [(each.unit.name, each.limit) for each in run.compiles] == [
        (one.name, 0),
        (two.name, None),
    ]
    assert "202" in Path("2.s").read_text()


WAITING = "out:\n\techo half > out; sleep 600\n"


def test_a_run_that_hangs_is_stopped_and_make_cleans_up():
    write("Makefile", WAITING)
    with Builds(["make"], quiet=True) as builds:
        assert builds.run(Orders(), timeout=1).ending == "does not come to an end"
    assert not Path("out").exists()


def test_an_interrupt_leaves_nothing_behind(tmp_path_factory):
    write("Makefile", WAITING)
    scratch = tmp_path_factory.mktemp("scratch")
    environment = {**os.environ, "TMPDIR": str(scratch)}
    with subprocess.Popen([GRAFTCC, "blame", "--", "make"], env=environment) as blame:
        while not Path("out").exists() and blame.poll() is None:
            time.sleep(0.05)
        blame.send_signal(signal.SIGINT)
    assert blame.returncode == -signal.SIGINT
    assert (os.listdir(), os.listdir(scratch)) == (["Makefile"], [])


class Model:
    """In place of `Builds`: files of 1,000 steps, and a test of how many each has taken."""

    began = 10

    def __init__(self, fails, users=(), links=(), once=()):
        self.fails, self.users, self.links, self.once = fails, dict(users), list(links), once
        self.runs = 0

    def run(self, orders, timeout):
        self.runs += 1
        names = [name for name in "abcdefgh" if self.runs == 1 or name not in self.once]
        limits = {name: orders.limits.get(name, orders.default) for name in names}
        taken = Counter({n: ALL_STEPS + 1 if k is None else k for n, k in limits.items()})
        compiles = [self.compile(*each) for each in limits.items()]
        return Run(int(self.fails(taken)), compiles, self.links, 0.0, "")

    def compile(self, name, limit):
        place, users = Location("rules.py", 1), self.users.get(name, ())
        last = Rewrite("rule", "r", place, "", name, limit, None, "", {}, (), (), 0, 0, "")
        firings = {Step("rule", "r", place, True): Counter({place: 1} if users else {})}
        unit = Unit(name, name, f"{name}.c", f"{name}.o", 2)
        return Compile(unit, ".", limit, firings, Steps(1000, users, last, ""), True)

    def finding(self):
        return Search(self, Orders(), None, lambda text: None).finding()


@pytest.mark.parametrize("file", "adh")
@pytest.mark.parametrize("step", [1, 617, 1000])
def test_the_search_finds_any_step_of_any_file(file, step):
    model = Model(lambda taken: taken[file] >= step, users={"c": (5, 700)})
    rewrite = model.finding().blame.rewrite
    assert (rewrite.function, rewrite.step, rewrite.runs) == (file, step, model.runs)
    assert model.runs <= 26


def test_a_failure_that_needs_two_files_is_laid_to_the_users_rule():
    model = Model(lambda taken: taken["b"] >= 40 and taken["g"] >= 9, users={"b": (7, 40)})
    finding = model.finding()
    assert "b.c (for b.o) is optimized together with g.c (for g.o)" in finding.message
    assert (finding.blame.rewrite.function, finding.blame.rewrite.step) == ("b", 40)


def test_a_failure_that_no_step_makes_is_the_back_ends():
    blame = Model(lambda taken: taken["e"] > ALL_STEPS).finding().blame
    assert (blame.stage, blame.rewrite) == ("back end", None)


@pytest.mark.parametrize(
    ("model", "verdict"),
    [
        (Model(lambda taken: False), "succeeds"),
        (Model(lambda taken: True), "fails unoptimized"),
        (Model(lambda taken: True, links=[Link({"/lib/a.a": 1, "b.o": 11})]), "fails unoptimized"),
        (Model(lambda taken: True, links=[Link({"old.o": 1})]), "not rebuilt"),
        (Model(lambda taken: taken["c"] > 5, once="c"), "not rebuilt"),
    ],
)
def test_nothing_is_blamed_without_cause(model, verdict):
    finding = model.finding()
    assert (finding.verdict, finding.blame) == (verdict, None)


def test_a_flaky_command_is_not_blamed():
    for period in (2, 3, 4, 5):
        for phase in range(period):
            model = Model(None)
            model.fails = lambda taken, m=model, p=period, at=phase: m.runs % p == at
            assert model.finding().blame is None
    chance = random.Random(1)
    verdicts = Counter(Model(lambda _: chance.random() < 0.5).finding().verdict for _ in range(100))
    assert verdicts["blamed"] == 0
    assert verdicts["flaky"] > 60
