"""x86-64 Linux, under the System V ABI."""

from graftcc.ir.target import Target

TARGET = Target("x86_64", "x86_64-linux-gnu", char_is_signed=True)
