"""The solver's loop, for a graph in memory and for shards alike."""

import logging
from functools import partial

from dgmds.graphs.sources import Source
from dgmds.solver.backends import with_instance
from dgmds.solver.check import checked_figures
from dgmds.solver.context import SolveContext
from dgmds.solver.formulation import apply_constraints
from dgmds.solver.instance import Instance
from dgmds.solver.options import SolveOptions
from dgmds.solver.plan import plan
from dgmds.solver.solution import Solution, new_solution

logger = logging.getLogger(__name__)


def solve_source(source: Source, options: SolveOptions) -> Solution:
    """Solve a graph that has been read."""
    context = SolveContext.begin(source, options)
    job = partial(solve_instance, context=context)
    return with_instance(source, options.placement, job, context)


def solve_instance(instance: Instance, context: SolveContext) -> Solution:
    """The instance holds the *incumbent*, the best set so far, which no phase makes worse."""
    options, goal, bound = context.options, context.options.constraints.goal, None
    aim = apply_constraints(instance, context)
    with instance.reformulated(goal):
        instance.check_feasible()
        for phase in plan(instance.source, options, has_aim=aim is not None):
            logger.debug("%s", phase)
            bound = instance.run(phase, context, aim)
            if context.steps_clock.expired:
                break
    figures = checked_figures(instance, goal, bound)
    return new_solution(instance.source, context, figures, instance.deliver(options, figures))
