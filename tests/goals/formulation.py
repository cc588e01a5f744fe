from dgmds.solver.context import SolveContext
from dgmds.solver.formulation import apply_constraints
from dgmds.solver.in_memory import InMemory
from dgmds.solver.options import SolveOptions
from dgmds.support.control import Clock, silent


def options_of(keywords):
    return SolveOptions.of({"method": "auto"} | keywords, Clock(), silent)


def formulation(problem, keywords):
    """The problem and the aim that the solver's steps get."""
    instance = InMemory(problem)
    context = SolveContext.begin(problem, options_of(keywords))
    aim = apply_constraints(instance, context)
    with instance.reformulated(context.options.constraints.goal):
        return instance._problem, aim
