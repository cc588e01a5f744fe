"""Run as a program: goes through all workloads, and prints the kernels that none of them used."""

import gc
import importlib
import pkgutil
from types import ModuleType

from numba.core.dispatcher import Dispatcher

import dgmds
from dgmds.bp.kernel.scalar import scalar_sweep
from dgmds.warmup.workloads import WORKLOADS


def all_kernels():
    for module in pkgutil.walk_packages(dgmds.__path__, "dgmds."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    found = (thing for thing in gc.get_objects() if issubclass(type(thing), Dispatcher))
    return {kernel for kernel in found if kernel.__module__.startswith(("dgmds", "partition"))}


def callees(kernel):
    function = kernel.py_func
    names = function.__code__.co_names
    values = [function.__globals__.get(name) for name in names]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    for module in [value for value in values if isinstance(value, ModuleType)]:
        values += [vars(module).get(name) for name in names]
    return {value for value in values if isinstance(value, Dispatcher)}


def missed():
    for workload in WORKLOADS.values():
        workload()
    kernels = all_kernels()
    # Where the scalar sweep takes the place of the vector one, the same workloads reach it.
    used = new = {kernel for kernel in kernels if kernel.signatures} | {scalar_sweep}
    while new := set().union(*map(callees, new)) - used:
        used = used | new
    return sorted(f"{kernel.__module__}.{kernel.__name__}" for kernel in kernels - used)


if __name__ == "__main__":
    print(*missed(), sep="\n", end="")
