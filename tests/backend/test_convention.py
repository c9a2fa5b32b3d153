"""Arguments and results go where the target's description says, whatever it says."""

import ctypes

import pytest
from native import assembly, link
from operation_tables import declare

from graftcc.ir import ByValue, Module, Signature, UncompilableError, ops
from graftcc.ir.builder import Builder
from graftcc.ir.modes import F32, F64, I32, I64
from graftcc.ir.target import FLOATS, INTEGERS, STACK, Convention, Registers
from graftcc.ir.targets import DEFAULT_TARGET


def test_placement():
    registers = Registers(("a0", "a1"), ("f0",))
    kinds = [I32, F64, ByValue(9, 1), F32, ByValue(0, 1), I64, ByValue(32, 32), I32]
    passing = Convention(registers, registers, (), 16).place(kinds, registers, (), registers)
    assert passing.places == [
        *((INTEGERS, 0), (FLOATS, 0), (STACK, 0), (STACK, 16)),
        *((STACK, 24), (INTEGERS, 1), (STACK, 32), (STACK, 64)),
    ]
    assert passing.registers == ["a0", "f0", None, None, None, "a1", None, None]
    assert passing[2:] == (2, 1, 72, 32)


def digits(modes, target=DEFAULT_TARGET):
    """A function gives 1, 2, 3... as its results, and `number` reads them as digits."""
    module = Module("results.c", target)
    give, number = (declare(module, name, is_function=True, defined=True) for name in ("g", "n"))
    builder = Builder(give, signature := Signature((), modes))
    builder.leave(
        [builder.constant(m, n * 1.0 if m.is_float else n) for n, m in enumerate(modes, 1)]
    )
    module.functions[give] = builder.finish()
    builder = Builder(number, Signature((), (I64,)))
    total = builder.constant(I64, 0)
    for result in builder.call(builder.address(give), [], signature):
        digit = builder.node(ops.FloatToInt, I64, [result]) if result.mode.is_float else result
        tens = builder.node(ops.Mul, I64, [total, builder.constant(I64, 10)])
        total = builder.node(ops.Add, I64, [tens, digit])
    builder.leave([total])
    module.functions[number] = builder.finish()
    return assembly(module, level=0)


def test_as_many_results_as_the_target_has_registers(tmp_path):
    modes = (F64, I64, F32, F64, I64, F64)
    with pytest.raises(UncompilableError, match="so many results"):
        digits(modes)
    roomy = Registers(("rax", "rsi"), ("xmm0", "xmm1", "xmm2", "xmm3"))
    target = DEFAULT_TARGET._replace(convention=DEFAULT_TARGET.convention._replace(results=roomy))
    assert ctypes.CDLL(link(digits(modes, target), tmp_path / "a.so", "-shared")).n() == 123456
