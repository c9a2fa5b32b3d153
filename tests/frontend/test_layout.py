"""Random structs and unions have the size, alignment and bytes that gcc gives them."""

import random
import shutil
import subprocess

import pytest
from c_front import bytes_of, module_of

INTEGERS = {"char": 8, "unsigned short": 16, "int": 32, "unsigned": 32, "long": 64, "_Bool": 1}


def random_record(rng, index, earlier):
    members, values = [], []
    for number in range(rng.randint(1, 7)):
        type_ = rng.choice(list(INTEGERS))
        attribute = rng.choice([*[""] * 8, "packed", "aligned(2)", "aligned(8)", "aligned(16)"])
        attribute = f"__attribute__(({attribute}))"
        kind = rng.random()
        if kind < 0.15 and number:
            members.append(f"{type_} : {rng.choice([0, rng.randint(0, INTEGERS[type_])])}")
            members.append(f"{attribute};")
            continue
        if kind < 0.6:
            members.append(f"{type_} m{number} : {rng.randint(1, INTEGERS[type_])} {attribute};")
            values.append(str(rng.getrandbits(63) | 1))
        elif kind < 0.65 and number:
            members.append(f"{type_} m{number}[0] {attribute};")
            values.append("{}")
        elif kind < 0.9 or not earlier:
            members.append(f"{rng.choice([type_, 'double'])} m{number} {attribute};")
            values.append(str(rng.getrandbits(63)))
        else:
            members.append(f"{rng.choice(earlier)} m{number}[1] {attribute};")
            values.append("{{1}}")
    name = f"{rng.choice(['struct', 'struct', 'struct', 'union'])} r{index}"
    attribute = rng.choice(["", "", "", "packed", "aligned(8)"])
    values = values[:1] if name.startswith("union") else values
    return name, (
        f"#pragma pack({rng.choice(['', '', '', '1', '2', '4', '8'])})\n"
        f"{name} {{ {' '.join(members)} }} __attribute__(({attribute}));\n"
        f"{name} v{index} = {{ {', '.join(values)} }}; char a{index} = _Alignof({name});\n"
    )


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is the reference")
def test_layouts_agree_with_gcc(tmp_path):
    rng = random.Random(1)
    names, texts = [], []
    for index in range(600):
        name, text = random_record(rng, index, names[:20])
        names.append(name)
        texts.append(text)
    dumps = "".join(f"dump(&v{n}, sizeof v{n}, a{n});\n" for n in range(len(names)))
    (tmp_path / "a.c").write_text(
        "#include <stdio.h>\n"
        + "".join(texts)
        + "void dump(void *p, int n, int align) {"
        + 'for (int i = 0; i < n; i++) printf("%02x", ((unsigned char *)p)[i]);'
        + 'printf(" %d\\n", align); }\n'
        + f"int main(void) {{ {dumps} }}"
    )
    subprocess.run(["gcc", "-w", "a.c"], cwd=tmp_path, check=True, capture_output=True)
    expected = subprocess.check_output([tmp_path / "a.out"], text=True).splitlines()

    module = module_of("".join(texts))
    for index, (text, line) in enumerate(zip(texts, expected, strict=True)):
        ours = f"{bytes_of(module, f'v{index}').hex()} {bytes_of(module, f'a{index}')[0]}"
        assert ours == line, text
