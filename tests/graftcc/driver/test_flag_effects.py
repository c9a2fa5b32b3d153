"""Every honoured flag has an effect that can be seen from outside."""

import gc
import os
import re
import shutil
import sys
import tempfile

import pytest
from commandline import execute, needs_tools, write
from flag_effects import FILES, MACHINES, SHARED

from graftcc.commands import cc
from graftcc.driver.flags import Table, outputs
from graftcc.errors import as_error
from graftcc.ir.targets import TARGETS
from graftcc.ir.verify import verify


def each_of(alternatives):
    return [flag.split() for flag in alternatives.split("|") if flag]


@pytest.fixture
def transcript(capfd, monkeypatch):
    monkeypatch.setattr(gc, "disable", lambda: None)
    monkeypatch.setattr(
        sys.modules[verify.__module__], "verify", lambda *_: print("the verifier ran")
    )
    top = os.getcwd()

    def run(effect, flags):
        os.chdir(tempfile.mkdtemp(dir=top))
        for name, text in {**FILES, "a.c": effect.source}.items():
            os.chmod(write(name, text.encode(errors="surrogateescape")), 0o755)
        report = ""
        try:
            cc.main([*effect.base.split(), *flags, "a.c"])
        except Exception as exception:
            report = as_error(exception).report()
        afterwards = execute("sh", "-c", effect.then).stdout if effect.then else ""
        return "".join(capfd.readouterr()) + report + afterwards

    return run


def effects():
    yield from SHARED
    for triple, target in TARGETS.items():
        for effect in MACHINES[target.architecture]:
            for_target = effect._replace(base=f"--target={triple} {effect.base}")
            yield pytest.param(for_target, marks=needs_tools(target))


@pytest.mark.parametrize("effect", list(effects()), ids=lambda effect: effect.flags.split()[0])
def test_effect(effect, transcript):
    if "gold" in effect.flags and not shutil.which("ld.gold"):
        pytest.skip("ld.gold is not installed")
    pattern = effect.shows.removeprefix("!")

    def check(flags, has_effect):
        text = transcript(effect, flags)
        is_found = re.search(pattern, text) is not None
        assert is_found == (has_effect == (pattern == effect.shows)), f"{flags}:\n{text}"
        # What is missing must not be missing because the compile failed.
        if has_effect and not is_found:
            assert "error: " not in text

    check([], False)
    for flag in each_of(effect.flags):
        check(flag, True)
    for undoing in each_of(effect.undone):
        check(flag + undoing, False)


@pytest.mark.parametrize("target", TARGETS.values(), ids=TARGETS)
def test_each_honoured_flag_is_among_the_effects(target):
    table = Table(target, outputs.TOPICS)
    shown = [*SHARED, *(effect for machine in MACHINES.values() for effect in machine)]
    flags = [flag for each in shown for flag in each_of(each.flags) + each_of(each.undone)]
    tested = {match.spelling for word, *rest in flags if (match := table.find(word, iter(rest)))}
    honoured = {
        s for topic in table.topics if topic.treatment == "honoured" for s in topic.spellings
    }
    assert honoured - tested == set()
