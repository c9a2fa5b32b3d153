"""Generated signatures, called from gcc's code into ours and from ours into gcc's."""

import pytest
from commandline import needs, succeed, write
from signatures import Signatures

import graftcc


@needs("gcc")
@pytest.mark.parametrize(("seed", "level"), [(1, "-O0"), (2, "-O2"), (3, "-O2")])
def test_calls_agree_with_gcc_in_both_directions(seed, level):
    signatures = Signatures(seed, functions=30)
    for side, text in (("caller", signatures.caller()), ("callee", signatures.callee())):
        write(f"{side}.c", text)
        succeed("gcc", "-w", "-Wno-psabi", "-c", f"{side}.c", "-o", f"gcc-{side}.o")
        graftcc.build(f"{side}.c", output=f"our-{side}.o", flags=["-c", level, "--verify"])
    for caller, callee in (("gcc", "our"), ("our", "gcc")):
        succeed("gcc", f"{caller}-caller.o", f"{callee}-callee.o", "-o", "program")
        assert succeed("./program") == "done\n", f"{caller} caller, {callee} callee"
