"""Run as a program: prints the sweep's assembly for a 64-bit ARM processor, on any machine."""

import numpy as np
from llvmlite import binding as llvm
from numba import typeof
from numba.core.compiler_lock import global_compiler_lock

from dgmds.support import jit

TRIPLE = "aarch64-unknown-linux-gnu"


def assembly():
    jit.target_features = lambda: {"neon"}  # before the kernel asks
    from dgmds.bp.kernel.batch import new_batch
    from dgmds.bp.kernel.sweep import Wiring, new_fields, sweep

    slots, chunks, messages = (np.zeros(1, kind) for kind in (np.uint32, np.int64, np.float32))
    wiring = Wiring(slots, slots, chunks, chunks)
    arguments = wiring, new_fields(1, 1), messages, messages, 0.5, 1, chunks, new_batch(1)
    with global_compiler_lock:
        sweep.get_call_template(tuple(map(typeof, arguments)), {})  # as a part, it stays IR
        (part,) = sweep.parts.values()
        part.library.finalize()

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(TRIPLE).create_target_machine()
    module = llvm.parse_assembly(part.library.get_llvm_str())
    module.triple, module.data_layout = TRIPLE, str(machine.target_data)
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options())
    builder.getModulePassManager().run(module, builder)
    return machine.emit_assembly(module)


if __name__ == "__main__":
    print(assembly())
