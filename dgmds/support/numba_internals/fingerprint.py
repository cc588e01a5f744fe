"""A digest of all that goes into a compiled kernel, so that the cache can never serve a stale one.

Numba copies into a kernel every kernel, instruction and constant that it names. This follows the
same names, through any number of modules. Paths, dates, comments and the Python code around a
kernel play no part, so a change to them compiles nothing.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from enum import Enum
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import llvmlite
import numba
import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

from dgmds import version

_PLAIN = (int, float, complex, str, bytes, np.generic, np.dtype, Enum, type(None))


def fingerprint(kernel: Any, arguments: tuple[types.Type, ...]) -> str:
    """Names the machine code of a kernel for these types of arguments, on this processor."""
    versions = [package.__version__ for package in (version, numba, llvmlite, np)]
    switches = vars(numba.config)
    compiler = sys.version_info[:2], versions, switches["BOUNDSCHECK"], int(switches["OPT"])
    processor = kernel.targetctx.codegen().magic_tuple()
    walk = _Walk(kernel.py_func.__module__)
    facts = [compiler, processor, *walk.facts(kernel), *walk.facts(arguments)]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


class _Walk:
    def __init__(self, home: str) -> None:
        self._packages = {"dgmds", home.partition(".")[0]}  # all others are known by version
        self._seen: dict[Any, int] = {}

    def facts(self, value: Any) -> Iterator[Any]:
        """What the compiler can learn from a value, in a form that is the same in every process."""
        if isinstance(value, _PLAIN):
            yield value
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, tuple | frozenset):
            yield getattr(value, "_fields", len(value))
            for item in value if isinstance(value, tuple) else sorted(value, key=repr):
                yield from self.facts(item)
        elif isinstance(value, types.BaseNamedTuple):
            yield from self.facts((vars(value)["instance_class"], tuple(cast(Any, value))))
        elif isinstance(value, types.Type):
            yield value.name
        elif isinstance(value, Dispatcher):
            yield sorted(value.targetoptions.items())
            yield from self._function(value.py_func)
        elif isinstance(value, _Intrinsic):
            yield from self.facts(value._defn)
        elif isinstance(value, FunctionType) and self._is_ours(value.__module__):
            # It extends the compiler, and its module may register types and operators as well.
            yield _source(value.__module__)
            yield from self._function(value)
        else:
            yield getattr(value, "__module__", None), getattr(value, "__name__", None)
            if isinstance(value, type) and issubclass(value, Enum):
                yield list(value)
            elif isinstance(value, type) and issubclass(value, tuple):
                yield getattr(value, "_fields", None), getattr(value, "_field_defaults", None)

    def _function(self, function: Any) -> Iterator[Any]:
        if function in self._seen:
            yield self._seen[function]
            return
        self._seen[function] = len(self._seen)
        yield function.__module__, function.__qualname__
        enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
        yield from self.facts((function.__defaults__, enclosed))
        yield from self._code(function.__code__, function.__globals__)

    def _code(self, code: CodeType, scope: dict[str, Any]) -> Iterator[Any]:
        yield code.co_code, code.co_names, code.co_varnames
        for constant in code.co_consts:
            nested = isinstance(constant, CodeType)
            yield from self._code(constant, scope) if nested else self.facts(constant)
        yield from self._named(code.co_names, scope)

    def _named(self, names: tuple[str, ...], scope: dict[str, Any]) -> Iterator[Any]:
        for value in (scope[name] for name in names if name in scope):
            yield from self.facts(value)
            if isinstance(value, ModuleType) and self._is_ours(value.__name__):
                others = tuple(name for name in names if scope.get(name) is not value)
                yield from self._named(others, vars(value))

    def _is_ours(self, module: str) -> bool:
        return module.partition(".")[0] in self._packages


@cache
def _source(module: str) -> bytes:
    try:
        return hashlib.sha256(inspect.getsource(sys.modules[module]).encode()).digest()
    except (OSError, TypeError, KeyError):  # installed without sources: the version must do
        return b""
