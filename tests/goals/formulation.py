from dgmds.solver.formulation import formulated
from dgmds.solver.in_memory import InMemory
from dgmds.solver.options import SolveOptions
from dgmds.solver.state import SolveState
from dgmds.support.control import Clock, silent


def options_of(keywords):
    return SolveOptions.of({"method": "auto"} | keywords, Clock(), silent)


def formulation(problem, keywords):
    """The problem and the aim that the solver's steps get."""
    instance = InMemory(problem)
    with formulated(instance, SolveState.begin(problem, options_of(keywords))) as aim:
        return instance._problem, aim
