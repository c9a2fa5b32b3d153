"""A second back end, through LLVM: a witness for ours, and a peer to measure its code against.

It takes the graph before instruction selection and keeps its meaning, including what the graph
defines and LLVM would not.
"""

from __future__ import annotations

from graftcc.engines.llvm.definitions import to_llvm
from graftcc.ir import Module

__all__ = ["compile_object", "to_llvm"]


def compile_object(module: Module, level: int, pic: bool = True) -> bytes:
    """An ELF object, optimized at LLVM's `level` from 0 to 3.

    With `pic` it may go into a shared library; without, into any executable.
    """
    import llvmlite.binding as llvm  # type: ignore[import-untyped]

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    own = module.target.module_in(__name__)
    features = ",".join(f"+{name}" for name in (*own.FEATURES, *sorted(module.target.features)))
    machine = llvm.Target.from_triple(own.TRIPLE).create_target_machine(
        own.PROCESSOR, features, opt=level, reloc="pic", codemodel="small", abiname=own.ABI
    )
    parsed = llvm.parse_assembly(to_llvm(module, pic), llvm.create_context())
    parsed.verify()
    # Even level 0 has a pass to run: an `always_inline` function may have no other definition.
    tuning = llvm.create_pipeline_tuning_options(speed_level=level)
    tuning.loop_vectorization = tuning.slp_vectorization = level >= 2
    builder = llvm.create_pass_builder(machine, tuning)
    passes = builder.getModulePassManager()
    # As in our back end, an unused static function goes, with its references to what is missing.
    passes.add_global_dead_code_eliminate_pass()
    passes.run(parsed, builder)
    return bytes(machine.emit_object(parsed))
