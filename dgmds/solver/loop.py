"""The solver's loop, for a graph in memory and for shards alike."""

import logging
from functools import partial

from dgmds.graphs.sources import Source
from dgmds.solver.backends import with_instance
from dgmds.solver.formulation import checked_figures, formulated
from dgmds.solver.instance import Instance
from dgmds.solver.options import SolveOptions
from dgmds.solver.plan import plan
from dgmds.solver.solution import Solution, new_solution
from dgmds.solver.state import SolveState

logger = logging.getLogger(__name__)


def solve_source(source: Source, options: SolveOptions) -> Solution:
    """Solve a graph that has been read."""
    state = SolveState.begin(source, options)
    return with_instance(source, options.placement, partial(solve_instance, state=state), state)


def solve_instance(instance: Instance, state: SolveState) -> Solution:
    """Each phase improves the *incumbent*, the best set so far, which the instance holds."""
    options, bound = state.options, None
    with formulated(instance, state) as aim:
        for phase in plan(instance.source, options, has_aim=aim is not None):
            logger.debug("%s", phase)
            bound = instance.run(phase, state, aim)
            if state.clock.expired:
                break
    figures = checked_figures(instance, options.constraints.goal, bound)
    return new_solution(instance.source, state, figures, instance.deliver(options, figures))
