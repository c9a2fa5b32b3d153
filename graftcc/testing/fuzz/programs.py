"""Random C programs that end, print what they compute, and have no undefined behaviour.

As in YARPGen (Livinskii, Babokin and Regehr 2020), that holds by construction: every variable is
initialized, every index is masked, every loop is counted, pointers never outlive what they point
to, and only whole statements have side effects, so no order of evaluation matters. Each program
favours a few kinds of statement, which finds more than an even mix does (Groce et al. 2012).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from graftcc.testing.fuzz.formulas import (
    F64,
    INTEGERS,
    OPAQUE,
    PRELUDE,
    S32,
    S64,
    SCALARS,
    U8,
    U32,
    U64,
    Expressions,
    Type,
)
from graftcc.testing.fuzz.shapes import Shape

#: The length of every array, a power of two.
_LENGTH = 8
#: About how many statements one call of a function may run, its callees' included.
_MOST_WORK = 1500
_SIZE = 3


class _Variable(NamedTuple):
    """A scalar, a member, or an array; or a pointer, which has `length` elements after it."""

    name: str
    type: Type
    length: int = 0
    is_pointer: bool = False
    is_addressable: bool = True


class _Function(NamedTuple):
    name: str
    result: Type | None
    parameters: list[_Variable]
    takes_record: bool
    is_recursive: bool
    work: int


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _as_word(text: str, of: Type) -> str:
    return f"bits({text})" if of.is_float else text


class _Program:
    """What all functions share: one struct type, and the globals."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self.lines: list[str] = []
        self.functions: list[_Function] = []
        self.globals: list[_Variable] = []
        #: A few types for everything in memory, so that pointers often have a choice of target.
        self.types = [random.choice(SCALARS) for _ in range(3)]
        self._constants = Expressions(random, lambda: ("0", S32))
        self.members = self._declare_record()
        for index in range(random.randint(3, 5)):
            self._declare(_Variable(f"g{index}", random.choice(self.types)))
        for index, of in enumerate(self.types):
            self._declare(_Variable(f"a{index}", of, _LENGTH))
        for name in ("r0", "r1"):
            values = (self._constants.constant(each.type) for each in self.members)
            self.lines.append(f"struct record {name} = {{{', '.join(values)}}};")
            self.globals += self.members_of(name)
        self.lines.append(f"volatile u32 port = {self._constants.constant(U32)};")

    def members_of(self, record: str) -> list[_Variable]:
        return [each._replace(name=f"{record}.{each.name}") for each in self.members]

    def _declare_record(self) -> list[_Variable]:
        random, members, fields = self.random, [], []
        for index in range(random.choice((1, 2, 2, 3, 4, 6))):
            if random.random() < 0.3:
                # All that is narrower than an int is promoted to one.
                members.append(_Variable(f"m{index}", S32, is_addressable=False))
                sign = random.choice(("signed", "unsigned"))
                fields.append(f"{sign} m{index} : {random.choice((1, 3, 8, 13, 24, 31))};")
            else:
                members.append(_Variable(f"m{index}", random.choice((*self.types, *SCALARS))))
                fields.append(f"{members[-1].type.name} m{index};")
        self.lines.append(f"struct record {{ {' '.join(fields)} }};")
        return members

    def _declare(self, variable: _Variable) -> None:
        values = [self._constants.constant(variable.type) for _ in range(variable.length or 1)]
        storage = "static " * (self.random.random() < 0.3)
        size = f"[{variable.length}]" if variable.length else ""
        first = f"{{{', '.join(values)}}}" if variable.length else values[0]
        self.lines.append(f"{storage}{variable.type.name} {variable.name}{size} = {first};")
        self.globals.append(variable)


class _Body:
    """The statements of one function."""

    def __init__(self, program: _Program, weights: Sequence[int]) -> None:
        self.program, self.random, self._weights = program, program.random, weights
        self.expressions = Expressions(self.random, self._readable)
        self.scalars: list[_Variable] = []
        self.memory = list(program.globals)
        self.records = ["r0", "r1"]
        self.work = 0
        self.ending = "return;"
        #: Loop counters, each from 0 to `_LENGTH`, and how often the statement at hand runs.
        self._counters: list[str] = []
        self._rounds = 1
        self._names = 0

    def value(self, of: Type, depth: int = 2) -> str:
        self.expressions.forget()
        return self.expressions.value(of, depth)

    def _condition(self) -> str:
        self.expressions.forget()
        return self.expressions.condition(1)

    def _fresh(self, prefix: str) -> str:
        self._names += 1
        return f"{prefix}{self._names}"

    def _index(self, length: int) -> str:
        random = self.random
        if self._counters and length == _LENGTH and random.random() < 0.6:
            counter = random.choice(self._counters)
            return random.choice((counter, counter, f"{_LENGTH - 1} - {counter}"))
        integers = [each.name for each in self.scalars if not each.type.is_float]
        if not integers or length == 1 or random.random() < 0.5:
            return str(random.randrange(length))
        name, half = random.choice(integers), length // 2
        return random.choice((f"{name} & {length - 1}", f"({name} & {half - 1}) + {half}"))

    def _element(self, variable: _Variable) -> str:
        return variable.name + (f"[{self._index(variable.length)}]" if variable.length else "")

    def _writable(self) -> tuple[str, Type]:
        random = self.random
        if self.scalars and random.random() < 0.6:
            variable = random.choice(self.scalars)
        else:
            # The function's own come last, and are the more interesting.
            variable = random.choice(self.memory[-random.choice((4, len(self.memory))) :])
        return self._element(variable), variable.type

    def _readable(self) -> tuple[str, Type]:
        if self._counters and self.random.random() < 0.15:
            return self.random.choice(self._counters), S32
        return self._writable()

    def address(self, pointer: _Variable) -> str:
        """Something for that pointer to point to. There is a global array of each type."""
        target = self.random.choice(
            [
                each
                for each in self.memory
                if each.type is pointer.type and each.is_addressable
                if (each.length or 1) >= pointer.length
            ]
        )
        if pointer.length == 1:
            return f"&{self._element(target)}"
        return f"{target.name} + {self.random.randint(0, target.length - pointer.length)}"

    def declarations(self, count: int) -> list[str]:
        random, types, lines = self.random, self.program.types, []
        for _ in range(count):
            variable = _Variable(self._fresh("v"), random.choice(SCALARS))
            known = random.random() < 0.2
            first = (
                self.expressions.constant(variable.type) if known else self.value(variable.type, 1)
            )
            lines.append(f"{variable.type.name} {variable.name} = {first};")
            self.scalars.append(variable)
        if random.random() < 0.4:
            array = _Variable(self._fresh("b"), random.choice(types), random.choice((2, _LENGTH)))
            values = ", ".join(self.value(array.type, 0) for _ in range(2))
            lines.append(f"{array.type.name} {array.name}[{array.length}] = {{{values}}};")
            self.memory.append(array)
        if random.random() < 0.4:
            name = self._fresh("s")
            lines.append(f"struct record {name} = {random.choice((*self.records, '{0}'))};")
            self.add_record(name)
        if random.random() < 0.4:
            cell = _Variable(self._fresh("t"), random.choice(types))
            lines.append(f"{cell.type.name} {cell.name} = {self.value(cell.type, 1)};")
            self.memory.append(cell)
        for _ in range(random.choice((0, 1, 1, 2))):
            pointer = _Variable(self._fresh("p"), random.choice(types), random.choice((1, 4)), True)
            lines.append(f"{pointer.type.name} *{pointer.name} = {self.address(pointer)};")
            self.memory.append(pointer)
        return lines

    def add_record(self, name: str) -> None:
        self.records.append(name)
        self.memory += self.program.members_of(name)

    def statements(self, count: int, depth: int) -> list[str]:
        lines = []
        for _ in range(count):
            kinds = len(_STATEMENTS) if depth > 0 else _PLAIN_STATEMENTS
            (write,) = self.random.choices(_STATEMENTS[:kinds], self._weights[:kinds])
            self.work += self._rounds
            lines += write(self, depth - 1)
        return lines

    def _block(self, depth: int) -> list[str]:
        return _indented(self.statements(self.random.randint(1, _SIZE), depth))

    def observe(self, text: str, of: Type) -> str:
        return f"sum = sum * 31 + {_as_word(text, of)};"

    def _assignment(self, depth: int) -> list[str]:
        target, of = self._writable()
        if of is of.unsigned and self.random.random() < 0.4:
            return [f"{target} {self.random.choice('+-^|&*')}= {self.value(of)};"]
        if self.random.random() < 0.15:
            return [f"{target} = {self.expressions.constant(of)};"]
        return [f"{target} = {self.value(of, 3 if self.random.random() < 0.3 else 2)};"]

    def _observation(self, depth: int) -> list[str]:
        of = self.random.choice(SCALARS)
        return [self.observe(self.value(of, 3), of)]

    def _accesses(self, depth: int) -> list[str]:
        """Stores and loads close together, of places that may or may not be the same."""
        random = self.random
        of = random.choice(self.program.types)
        near = [each for each in self.memory if each.type is of and each.is_addressable]
        places = [(self._element(random.choice(near[-3:] + near)), of) for _ in range(2)]
        if not of.is_float and random.random() < 0.4:
            places.append((f"((u8 *)&{places[0][0]})[{random.randrange(of.bits // 8)}]", U8))
        return [
            f"{text} = {self.value(has, 0)};" if random.random() < 0.55 else self.observe(text, has)
            for text, has in random.choices(places, k=random.randint(3, 5))
        ]

    def _movement(self, depth: int) -> list[str]:
        random = self.random
        pointers = [each for each in self.memory if each.is_pointer]
        way = random.randrange(4)
        if way == 0 and pointers:
            pointer = random.choice(pointers)
            return [f"{pointer.name} = {self.address(pointer)};"]
        if way == 1 and len(self.scalars) > 1:
            a, b = random.sample(self.scalars, 2)
            there, back = (
                self.expressions.convert(*each)
                for each in ((b.name, b.type, a.type), ("old", a.type, b.type))
            )
            return [f"{{ {a.type.name} old = {a.name}; {a.name} = {there}; {b.name} = {back}; }}"]
        if way == 2:
            return [f"port = {self.value(U32, 1)};", self.observe("port", U32)]
        return [f"{random.choice(self.records)} = {random.choice(self.records)};"]

    def _rarity(self, depth: int) -> list[str]:
        """Library calls, a variable-length array, variadic arguments, a late initialization."""
        random, name = self.random, self._fresh("w")
        of = random.choice(INTEGERS)
        way, first = random.randrange(5), self.value(of, 1)
        if way == 0:
            array = random.choice([v for v in self.memory if v.length and not v.is_pointer])
            byte, count = 0 if array.type.is_float else random.choice((0, 1)), random.randint(1, 2)
            return [f"__builtin_memset({array.name}, {byte}, {count} * sizeof *{array.name});"]
        if way == 1:
            copy = f"f64 copy; __builtin_memcpy(&copy, &{name}, 8);"
            return [f"{{ u64 {name} = {first}; {copy} {self.observe('copy', F64)} }}"]
        if way == 2:
            declared = f"{of.name} {name}[({self.value(U32, 0)} & 7) + 1]; {name}[0] = {first};"
            return [f"{{ {declared} sum += sizeof {name}; {self.observe(name + '[0]', of)} }}"]
        if way == 3:
            skipped = random.choice((0, 1, 6))
            arguments = f"{skipped}, {'0, ' * skipped}(u64){first}, {self.value(F64, 0)}"
            return [self.observe(f"add_up({arguments})", U64)]
        late = f"s32 is_set = {self._condition()}; if (is_set) {name} = {first};"
        return [f"{{ {of.name} {name}; {late} sum++; if (is_set) {self.observe(name, of)} }}"]

    def call(self, function: _Function) -> str:
        arguments = [
            self.address(each) if each.is_pointer else self._argument(each.type)
            for each in function.parameters
        ]
        arguments += [self.random.choice(self.records)] * function.takes_record
        arguments += [str(self.random.randint(0, 3))] * function.is_recursive
        self.work += self._rounds * function.work
        return f"{function.name}({', '.join(arguments)})"

    def _argument(self, of: Type) -> str:
        return self.expressions.constant(of) if self.random.random() < 0.4 else self.value(of, 0)

    def use(self, function: _Function) -> list[str]:
        """`sum` is local and its address is never taken, so the callee cannot change it."""
        if function.result is None:
            return [f"{self.random.choice(self.records)} = {self.call(function)};"]
        return [self.observe(self.call(function), function.result)]

    def _call(self, depth: int) -> list[str]:
        spare = (_MOST_WORK - self.work) // self._rounds
        callees = [each for each in self.program.functions if each.work < spare]
        return self.use(self.random.choice(callees)) if callees else ["show(sum);"]

    def _escape(self, depth: int) -> list[str]:
        ways = ["break;", "continue;"] * 2 * bool(self._counters) + [self.ending, "goto done;"]
        return [f"if ({self._condition()} && {self._condition()}) {self.random.choice(ways)}"]

    def _if(self, depth: int) -> list[str]:
        lines = [f"if ({self._condition()}) {{", *self._block(depth), "}"]
        return [*lines, "else {", *self._block(depth), "}"] if self.random.random() < 0.6 else lines

    def _flag(self, depth: int) -> list[str]:
        """A branch that decides a later one."""
        flag, (first, second) = self._fresh("k"), self.random.sample(range(-1, 3), 2)
        test = f"{flag} {self.random.choice(('==', '!=', '<', '>'))} {first}"
        return [
            f"s32 {flag} = {first};",
            f"if ({self._condition()}) {{",
            *self._block(0),
            f"    {flag} = {second};",
            "}",
            f"if ({test}) {{",
            *self._block(depth),
            "}",
        ]

    def _loop(self, depth: int) -> list[str]:
        random, i = self.random, self._fresh("i")
        if self._rounds > _LENGTH**2:
            return self._if(depth)
        counter = random.choice((S32, S32, S64, U32)).name
        count = random.choice((str(random.randint(1, _LENGTH)), f"({self.value(U8, 0)} & 7)"))
        opening, closing = random.choice(
            (
                (f"for ({counter} {i} = 0; {i} < {count}; {i}++) {{", "}"),
                (f"for ({counter} {i} = {random.randint(0, 2)}; {i} <= 7; {i} += 2) {{", "}"),
                (f"for (s32 {i} = 7; {i} >= {count}; {i}--) {{", "}"),
                (f"for ({counter} {i} = {count}; {i}-- != 0;) {{", "}"),
                (f"{{ {counter} {i} = 0; do {{", f"}} while (++{i} < {count}); }}"),
            )
        )
        self._counters.append(i if counter == S32.name else f"(s32){i}")
        self._rounds *= _LENGTH
        body = self._block(depth)
        self._rounds //= _LENGTH
        self._counters.pop()
        return [opening, *body, closing]

    def _switch(self, depth: int) -> list[str]:
        random = self.random
        of = random.choice(INTEGERS)
        step, low = random.choice((1, 1, 2, 100, 1000)), random.choice((0, 0, -3, 100))
        # The checksum takes every value in turn, where most expressions take few.
        value = random.choice(
            ("sum >> 3", "sum >> 7", self.value(of, 1), self.expressions.constant(of))
        )
        selector = f"(s{max(of.bits, 32)})({value} & 7) * {step} + {low}"
        labels = [f"case {n * step + low}:" for n in random.sample(range(9), random.randint(2, 8))]
        labels[random.randrange(len(labels))] += " default:" * (random.random() < 0.6)
        lines = [f"switch ({selector}) {{"]
        for label in labels:
            action = self.statements(1, 0) if random.random() < 0.4 else []
            mark = f"sum += {random.randint(1, 99)};" + " break;" * (random.random() < 0.7)
            lines += [f"{label} ;", *_indented([*action, mark])]
        return [*lines, "}"]


_STATEMENTS: tuple[Callable[[_Body, int], list[str]], ...] = (
    *(_Body._assignment, _Body._assignment, _Body._observation, _Body._accesses),
    *(_Body._movement, _Body._rarity, _Body._call, _Body._escape),
    *(_Body._if, _Body._flag, _Body._loop, _Body._switch),
)
#: So many of those contain no others.
_PLAIN_STATEMENTS = 8
_WEIGHTS = (3, 3, 3, 2, 2, 1, 2, 1, 3, 1, 4, 2)


def _parameters(program: _Program) -> list[_Variable]:
    random = program.random
    return [
        _Variable(f"x{index}", random.choice(program.types), random.choice((1, 4)), True)
        if random.random() < 0.25
        else _Variable(f"x{index}", random.choice(SCALARS))
        for index in range(random.choice((1, 2, 2, 3, 4, 10)))
    ]


def _add_function(program: _Program, weights: Sequence[int], is_small: bool) -> None:
    random, body = program.random, _Body(program, weights)
    result = random.choice((None, U64, U64, U32, *SCALARS[::3], SCALARS[-1]))
    function = _Function(
        f"f{len(program.functions)}",
        result,
        _parameters(program),
        takes_record=random.random() < 0.25,
        is_recursive=random.random() < 0.2,
        work=0,
    )
    declared = [f"{p.type.name} {'*' * p.is_pointer}{p.name}" for p in function.parameters]
    declared += ["struct record given"] * function.takes_record + [
        "s32 fuel"
    ] * function.is_recursive
    for each in function.parameters:
        (body.memory if each.is_pointer else body.scalars).append(each)
    if function.takes_record:
        body.add_record("given")
    body.ending = f"return ({result.name})sum;" if result else "return r1;"

    lines = ["u64 sum = 1;"]
    lines += body.declarations(random.choice((0, 1) if is_small else (2, 3, 4, 5, 16)))
    lines += body.statements(1 if is_small else random.randint(_SIZE, 2 * _SIZE), 2 - is_small)
    lines.append("done: ;")
    own = [*body.scalars, *body.memory[len(program.globals) :]]
    lines += [body.observe(each.name + "[0]" * bool(each.length), each.type) for each in own]
    lines += ["show(sum);"] * (result is not U64)
    if function.is_recursive:
        call = body.call(function).rpartition(",")[0] + ", fuel - 1)"
        after = random.choice(("", " + sum")) if result is U64 else ""
        lines.append(f"if (fuel > 0) return {call}{after};")
    peers = [each for each in program.functions if each.result is result and each.work < _MOST_WORK]
    if peers:
        lines.append(f"if (sum & 8) return {body.call(random.choice(peers))};")
    lines.append(body.ending if result else f"return {random.choice(body.records)};")

    kind = random.choice(
        ("static ", "static inline ", "") if is_small else ("static ", f"{OPAQUE} ")
    )
    header = f"{kind}{result.name if result else 'struct record'} {function.name}"
    program.lines += ["", f"{header}({', '.join(declared)}) {{", *_indented(lines), "}"]
    work = (body.work + len(lines)) * (4 if function.is_recursive else 1)
    program.functions.append(function._replace(work=work))


def _main(program: _Program, weights: Sequence[int], shapes: Sequence[Shape]) -> list[str]:
    body = _Body(program, weights)
    lines = ["u64 sum = 0;", *(shape.use for shape in shapes)]
    lines.append("for (s32 round = 0; round < 6; round++) {")
    for each in program.globals[:3]:
        # New values in each round, or all rounds would soon take the same paths.
        noise = "(s8)(sum >> 9)" if each.type.is_float else f"sum >> {program.random.randrange(64)}"
        lines.append(f"    {each.name} = round ? ({each.type.name})({noise}) : {each.name};")
    body.scalars.append(_Variable("round", S32))
    for function in program.functions:
        lines += _indented([*body.use(function), "show(sum);"])
    lines.append("}")
    for each in program.globals:
        loop = f"for (s32 i = 0; i < {each.length}; i++) " * bool(each.length)
        lines.append(f"{loop}show({_as_word(each.name + '[i]' * bool(each.length), each.type)});")
    return ["", "int main(void) {", *_indented([*lines, "return 0;"]), "}"]


def generate(random: Random, shapes: Sequence[Shape] = ()) -> str:
    """The text of a program, which also tries out each of the `shapes`."""
    program = _Program(random)
    weights = [weight * random.choice((1, 1, 4)) for weight in _WEIGHTS]
    for is_small in (True, random.random() < 0.5, False, False)[: random.randint(3, 4)]:
        _add_function(program, weights, is_small)
    definitions = [line for shape in shapes for line in ("", *shape.definition)]
    return PRELUDE + "\n".join([*program.lines, *definitions, *_main(program, weights, shapes), ""])
