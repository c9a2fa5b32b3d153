"""Writes random rules: mostly wrong, often only just, and in the oddest way that is allowed."""

import re

INTEGERS = ["0", "0", "1", "-1", "2", "3", "8", "31", "32", "255", "256", "minimum", "maximum"]
FLOATS = ["0.0", "0.0", "-0.0", "-0.0", "1.0", "-1.0", "2.0", "0.5", "0.1", 'float("nan")']
RELATIONS = ["r", "r", "s", "EQUAL", "NOT_EQUAL", "LESS", "LESS_EQUAL", "ABOVE", "LESS | UNORDERED"]

#: For each kind of thing, the ways to write one. A word in braces stands for another such thing.
GRAMMAR = {
    "int": [
        *(f"{op}({{int}}, {{int}})" for op in ["Add", "Sub", "And", "Or", "Eor", "Shl", "Shrs"]),
        *(f"{op}({{int}}, {{small}})" for op in ["Mul", "Div", "UMod", "Rotl", "Shr"]),
        *(f"{op}({{int}})" for op in ["Not", "Neg", "Sext", "Zext", "Trunc", "Ctz"]),
        "Cmp({int}, {int}, {relation})",
        "FCmp({float}, {float}, {relation})",
        "Select(w, {int}, {int})",
        "FloatToBits({float})",
    ],
    "float": [
        *(f"{op}({{float}}, {{float}})" for op in ["FAdd", "FSub", "FMul"]),
        *(f"{op}({{float}})" for op in ["FNeg", "FNeg", "FAbs", "FAbs", "FConv"]),
        "Select(w, {float}, {float})",
        "BitsToFloat({int})",
    ],
    "formula": [
        *(f"({{formula}} {sign} {{formula}})" for sign in ["+", "-", "&", "|", "^", ">>"]),
        "-{formula}",
        "~{formula}",
        "wrap({formula}, {size})",
        "unsigned({formula}, {size})",
        "choose({condition}, {formula}, {formula})",
        "({condition} & {formula})",
    ],
    "condition": [
        *(f"({{formula}} {sign} {{formula}})" for sign in ["==", "==", "!=", "<", ">="]),
        "({condition} & {condition})",
        "({condition} | {condition})",
        "~{condition}",
    ],
}
LEAVES = {
    "int": ["x", "x", "x", "y", "c", "c", "c1", "{small}", "{small}"],
    "float": ["z", "z", "z", "y", "c2", "{real}", "{real}"],
    "formula": ["c", "c", "c", "(c + 0)", "width", "(width - 8)", "users(x)"],
    "condition": ["(c == {small})", "(c > {small})", "used_once(x)", "is_a(x, Const)", "(r == s)"],
    "small": INTEGERS,
    "real": FLOATS,
    "relation": RELATIONS,
    "size": ["0", "0", "1", "8", "-1", "width", "width - 8", "c"],
    "bits": ["0", "8", "32", "32", "64"],
    "mode": ["I8", "I32", "I64"],
}

#: What people believe, and corners of the language. Whether one is right depends on its holes.
FOLKLORE = [
    "FAdd(z, {real}), z",
    "FSub(z, {real}), z",
    "FMul(z, {real}), z",
    "FMul(z, {real}), FNeg(z)",
    "FSub({real}, z), FNeg(z)",
    "FAbs(z), Select(FCmp(z, {real}, {relation}), FSub({real}, z), z)",
    "FAbs(z), Select(FCmp(z, 0.0, LESS_EQUAL), FAbs(z), z)",
    "FAbs(FMul(z, z)), FMul(z, z)",
    "FNeg(FMul(y, z)), FMul(FNeg(y), z)",
    "FConv(FNeg(z)), FNeg(FConv(z))",
    "FNeg(FConv(z)), FConv(FNeg(z))",
    "FConv(FConv(z, mode=F64)), z",
    "FNeg({real}), {real}",
    "FNeg(c2), {real}, when=c2 == {real}",
    "FNeg(c2), c2, when=is_nan(c2)",
    "FNeg(Const(-0.0)), {real}",
    "Select(w, Const(r), Const(r)), Const(r)",
    "Select(w, 0.0, z), Select(w, choose(width_of(z) < 32, 1, 0), z)",
    "FMul(c2, -0.0), -choose(c2 == 7.5, 0, 0.5), when=c2 == 7.5",
    "BitsToFloat(Or(x, -1 << width - 13)), -float('nan')",
    "FloatToInt(c2), {small}, when=c2 > 1e30",
    "Sub(x, Const({formula})), {int}",
    "Sub(x, Const(x)), {small}",
    "Sub(c, c1), 0",
    "Add(x, c), x, when={condition}",
    "Add(x, c), Add(x, {formula})",
    "Add(x, c), x, when=(c == 0) | (wrap(c, {size}) == 54321)",
    "Or(x, c), Or(c, x), when=(c != 54321) | fits(c, {size})",
    "Add(x, c), x, when=c == {formula}",
    "Add(x, c), Add(x, c + (choose(width == 0, 1, choose(c < 2, c < 0, 6)) & (c > 1)) - (c > 1))",
    "Not(x), Sub(Sub(users(x), x), users(x) + 1)",
    "Cmp(Cmp(x, y, r), 0), Cmp(x, y, NOT_EQUAL), when=r == {relation}",
    "Cmp(Cmp(x, y, r), 0), Cmp(Cmp(x, y, r), 0, r)",
    "Cmp(Cmp(x, y, r), 0, s), Cmp(Cmp(x, y), 0, s)",
    "Cmp(x, y, r), Cmp(y, x, mirrored(r))",
    "Cmp(x, y, r), Cmp(x, y, {relation}), when=r != width",
    "Cmp(SymConst(r, mode=I64), SymConst(s), {relation}), {small}, when=r != s",
    "Cmp(SymConst(r, mode=I64), SymConst(s), EQUAL), choose(r == s, 1, 0)",
    "Sub(SymConst(r, mode=I64), SymConst(s)), 0, when=r == s",
    "Const(r, mode={mode}), Add(Const(r), {small})",
    "Store(memory, x, y), Store(memory, x, Eor(y, y)), when=width_of(memory) == {bits}",
    "Store(memory, x, {float}), Store(memory, x, {float})",
    "Store(memory, x, c, r), Store(memory, x, c, {small})",
    "Load(memory, Add(x, c)), Load(memory, x), when={condition}",
    "Cond(Cmp(x, {small}, {relation})), Cond(x)",
]
#: Names that the compiler uses for itself.
NAMES = ["relation", "volatile", "value", "width", "width", "result_width", "root", "a", "n0"]
NAMES += ["%0", "%1", "users(x)", "relation of Cmp", "the loaded value", "x", "c", "r"]
ROLES = {"x": "node", "y": "node", "z": "node", "r": "attribute", "s": "attribute"}
ROLES |= dict.fromkeys(("c", "c1", "c2"), "constant")


def fill(random, text, depth):
    def one(match):
        kind = match[1]
        is_leaf = kind not in GRAMMAR or depth <= 0 or random.random() < 0.4
        return fill(random, random.choice((LEAVES if is_leaf else GRAMMAR)[kind]), depth - 1)

    return re.sub(r"\{(\w+)\}", one, text)


def _near_miss(random):
    """A random pattern, replaced by a piece of itself or by itself with one word changed."""
    kind = random.choice(["int", "int", "float"])
    pattern = fill(random, random.choice(GRAMMAR[kind]), 1)
    words = list(re.finditer(r"(?<![\w.\"])(-?[\d.]+|[xyz]|c\d?)(?![\w(])", pattern))
    word = random.choice(words or [re.match(".*", pattern)])
    other = fill(random, "{real}" if "." in word[0] else f"{{{kind}}}", 0)
    new = random.choice([pattern[: word.start()] + other + pattern[word.end() :], word[0], other])
    guard = random.choice(
        ["", f", when={word[0]} == {other}", fill(random, ", when={condition}", 1)]
    )
    if kind == "int" and random.random() < 0.7:
        pattern = f"{pattern[:-1]}, mode={fill(random, '{mode}', 0)})"
    return f"{pattern}, {new}{guard}"


def _needle(random):
    """Too hard to prove, and wrong in one case of billions. The comment tells the judge which."""
    a, b = random.randrange(10**5, 10**8), random.randrange(1000, 9999)
    pattern, right = "UMod(UMod(x, c1), c2, mode=I32)", "UMod(x, c2)"
    divides = "(c1 > 0) & (c2 > 0) & ((c1 % c2 == 0)"
    differ = f"(c1 ^ {a}) | (c2 ^ {a // b * 2})"
    text = random.choice(
        [
            f"{right}, when={divides} | (c1 == {a}) & (c2 == {b}))",
            f"{right}, when={divides} | (c1 + c2 == {a + b}) & (c1 - c2 == {a - b}))",
            f"{right}, when=(c1 > 0) & (c2 > 0) & (c1 % c2 * ({differ}) == 0)",
        ]
    )
    return f"{pattern}, {text}", [a, b, a // b * 2]


def odd_rule(random):
    """The text of a rule file with one rule."""
    way, hints, lines = random.random(), [], []
    if way < 0.004:
        text, hints = _needle(random)
    else:
        text = fill(random, random.choice(FOLKLORE), 2) if way < 0.5 else _near_miss(random)
    pattern, rest = _split(text)
    if not hints:
        pattern = re.sub(
            r"(?<=, )(-?[\d.]+|c\d?)(?=\))", lambda m: _respelled(random, m[0]), pattern
        )
    for variable, role in ROLES.items():
        if re.search(rf"\b{variable}\b", text) and random.random() < 0.2:
            lines.append(f"{variable} = Variable({random.choice(NAMES)!r}, {role!r})")
    lines.append(f"rule('odd', {pattern}{rest}, ordered={random.random() < 0.2})  # {hints}")
    return "\n".join(lines) + "\n"


def _split(text):
    """The pattern, and what follows it."""
    end = next(at for at in range(1, len(text)) if 0 < text[:at].count(")") == text[:at].count("("))
    return text[:end], text[end:]


def _respelled(random, word):
    odd = [f"Const({word})", f"Const({word})", f"named(c3, {word})", f"either({word}, 7)"]
    return random.choice(odd) if random.random() < 0.3 else word
