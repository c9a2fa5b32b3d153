"""Runs inside gdb: stops all over a program, and writes down every frame's variables as JSON.

`PLAN` says where to stop: at these "lines" of `source`, or if there are none at every "row" of its
line table or every "instruction". It stops at most `most` times at each.
"""

import json
import os

import gdb

PLAN = json.loads(os.environ["PLAN"])
#: The byte with which gcc's -ftrivial-auto-var-init=pattern fills a variable.
UNSET = 0xFE
stops, cut_short = [], []


def is_unset(value):
    if value.address is None:
        return False
    content = gdb.selected_inferior().read_memory(value.address, value.type.sizeof)
    return set(bytes(content)) == {UNSET}


def leaves(name, value):
    """Each scalar that a value consists of, if it is known. Of an address, only if it is null."""
    type_ = value.type.strip_typedefs()
    if type_.code == gdb.TYPE_CODE_ARRAY:
        for index in range(min(8, type_.range()[1] + 1)):
            yield from leaves(f"{name}[{index}]", value[index])
    elif type_.code in (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION):
        for field in type_.fields():
            yield from leaves(f"{name}.{field.name}", value[field])
    elif not value.is_optimized_out:
        is_pointer = type_.code == gdb.TYPE_CODE_PTR
        yield name, "unset" if is_unset(value) else str(bool(value) if is_pointer else value)


def describe(frame):
    line, block = frame.find_sal().line, frame.block()
    names, values = [], {}
    while True:
        for symbol in (each for each in block if each.is_variable or each.is_argument):
            names.append(symbol.name)
            if symbol.is_argument or symbol.line < line:
                try:
                    values.update(leaves(f"{symbol.name}:{symbol.line}", symbol.value(frame)))
                except gdb.error:  # as for an array whose length is optimized out
                    continue
        if block.function:
            # On a function's first line, gcc's build shows parameters that are not yet stored.
            found = {"function": frame.name(), "line": line, "in_head": line == block.function.line}
            return found | {"names": names, "values": values}
        block = block.superblock


class Observer(gdb.Breakpoint):
    count = 0

    def stop(self):
        frames, frame = [], gdb.newest_frame()
        while frame is not None and len(frames) < 6:
            symtab = frame.find_sal().symtab
            if symtab is not None and symtab.filename == PLAN["source"]:
                frames.append(describe(frame))
            frame = frame.older()
        self.count += 1
        if self.count <= PLAN["most"]:
            stops.append(frames)
        elif frames:
            cut_short.append(frames[0]["line"])
            self.enabled = False
        return False


def places():
    rows = [row for row in gdb.lookup_global_symbol("main").symtab.linetable() if row.line]
    if isinstance(PLAN["where"], list):
        return [f"{PLAN['source']}:{line}" for line in PLAN["where"]]
    if PLAN["where"] == "row":
        return [f"*{address}" for address in sorted({row.pc for row in rows})]
    functions = set()
    for row in rows:
        block = gdb.block_for_pc(row.pc)
        while block.superblock and not block.superblock.is_static:
            block = block.superblock
        functions.update([(block.start, block.end - 1)] if block.function else [])
    disassemble = gdb.selected_inferior().architecture().disassemble
    return [f"*{each['addr']}" for span in sorted(functions) for each in disassemble(*span)]


gdb.execute("set breakpoint pending off")
gdb.execute(f"starti {PLAN['arguments']} >/dev/null")
for place in places():
    Observer(place, internal=True)
gdb.execute("continue")
with open(PLAN["output"], "w") as output:
    json.dump({"stops": stops, "cut_short": cut_short}, output)
