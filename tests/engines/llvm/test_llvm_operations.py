"""LLVM's code computes the declared value of every operation."""

import signal
import subprocess

import pytest
from operation_tables import PURE_OPERATIONS, Table, declare

from graftcc.engines.llvm import compile_object, to_llvm
from graftcc.ir import Data, Module, Relocation, Signature, ops
from graftcc.ir.builder import Builder
from graftcc.ir.modes import I8, I32, I64


def run(module, level, folder):
    (folder / "program.o").write_bytes(compile_object(module, level))
    subprocess.run(["cc", "program.o", "-o", "program"], cwd=folder, check=True)
    return subprocess.run([folder / "program"], capture_output=True, timeout=20)


def program(write_result):
    module = Module("test.c")
    main = declare(module, "main", is_function=True, defined=True)
    builder = Builder(main, Signature((), (I32,)))
    builder.leave([write_result(module, builder)])
    module.functions[main] = builder.finish()
    return module


@pytest.mark.parametrize("op", PURE_OPERATIONS, ids=repr)
def test_edge_values(op, tmp_path):
    table = Table(op)
    for level in (0, 2):
        assert table.mistakes(run(table.module, level, tmp_path).stdout) == []


@pytest.mark.parametrize(
    ("op", "a", "b", "status"),
    [
        (ops.Div, 1, 0, -signal.SIGFPE),
        (ops.Mod, -(2**31), -1, -signal.SIGFPE),
        (ops.UDiv, 1, 0, -signal.SIGFPE),
        (ops.Shl, 3, 33, 6),
    ],
)
def test_what_llvm_leaves_undefined_survives_its_folding(op, a, b, status, tmp_path):
    def write(_, builder):
        return builder.node(op, I32, [builder.constant(I32, a), builder.constant(I32, b)])

    assert run(program(write), 2, tmp_path).returncode == status


def test_unreachable_traps(tmp_path):
    def write(_, builder):
        builder.unreachable()
        return builder.constant(I32, 0)

    assert run(program(write), 2, tmp_path).returncode == -signal.SIGILL


@pytest.mark.parametrize("name", ["llvm.trap", 'a", b\\\n;', "caf\xe9\udcff", "graftcc.sdiv.i32"])
def test_any_name_stays_a_name(name, tmp_path):
    def write(module, builder):
        target, pointer = (declare(module, each, defined=True) for each in (name, "pointer"))
        module.data[target] = Data(target, 4, b'"\\\x54')
        module.data[pointer] = Data(pointer, 8, b"", (Relocation(0, target, 2),))
        builder.effect(ops.Clear, ops.MEMORY, [builder.address(target)], 1)
        address = builder.effect(ops.Load, I64, [builder.address(pointer)], False)
        byte = builder.node(ops.Zext, I32, [builder.effect(ops.Load, I8, [address], False)])
        return builder.node(ops.Div, I32, [byte, builder.constant(I32, 2)])

    module = program(write)
    assert to_llvm(module).isascii()
    assert run(module, 0, tmp_path).returncode == 42
    assert name.encode(errors="surrogateescape") + b"\0" in (tmp_path / "program.o").read_bytes()
