"""Driving gdb, and comparing what it sees in our builds with what it sees in gcc's."""

import json
import re
from collections import defaultdict
from pathlib import Path

from commandline import GRAFTCC, ROOT, execute, succeed

QUIETLY = ("-batch", "-nx", "-iex", "set debuginfod enabled off")


def build(source, program, *flags, compiler=GRAFTCC):
    succeed(compiler, "-g", "-w", *flags, source, "-o", program, "-lm")
    return program


def reference(source, program):
    return build(source, program, "-O0", "-ftrivial-auto-var-init=pattern", compiler="gcc")


def session(program, *commands, debugger="gdb"):
    """All that gdb says, with each address made 0x0."""
    words = [word for each in commands for word in ("-ex", each)]
    result = execute(debugger, *QUIETLY, *words, program)
    return re.sub(r"0x[0-9a-f]+", "0x0", result.stdout + result.stderr)


def observe(program, source, where, arguments="", most=10_000):
    """The frames at each stop, and the lines that were reached more often. See `observer.py`."""
    output = Path(f"{program}.json")
    plan = {"source": str(source), "where": where, "arguments": arguments, "most": most}
    plan["output"] = str(output)
    script = ROOT / "tests/debugger/observer.py"
    result = execute("gdb", *QUIETLY, "-x", script, program, PLAN=json.dumps(plan), timeout=600)
    assert "Python Exception" not in result.stderr, result.stderr
    found = json.loads(output.read_text())
    return found["stops"], set(found["cut_short"])


def lines_with_code(program, source):
    table = succeed("objdump", "--dwarf=decodedline", "--wide", program)
    return sorted({int(n) for n in re.findall(rf"^{Path(source).name} +(\d+) ", table, re.M)})


def differing(ours, theirs):
    """The names that have another value in gcc's frame."""
    return [name for name, value in ours.items() if theirs.get(name, value) not in (value, "unset")]


def wrong_values(stops, expected, cut_short=()):
    """The frames that show variables as gcc's build never has them at that line, all at once."""
    states = defaultdict(dict)
    for frame in (frame for frames in expected for frame in frames):
        states[frame["function"], frame["line"]][str(frame["values"])] = frame["values"]
    wrong = {}
    for frame in (frame for frames in stops for frame in frames):
        known = states[frame["function"], frame["line"]].values()
        if known and frame["line"] not in cut_short and not frame["in_head"]:
            nearest = min((differing(frame["values"], each) for each in known), key=len)
            if nearest:
                shown = {name: frame["values"][name] for name in nearest}
                wrong.setdefault((frame["function"], frame["line"]), shown)
    return wrong
