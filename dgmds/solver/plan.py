"""Which steps a run goes through, and where. `dgmds solve --verbose` prints them as they come.

Steps on blocks work on any graph, anywhere. Steps on the whole graph need it in this process, and
can do more. A search on the whole graph starts from the incumbent of the phases before it.
"""

from dgmds.graphs.sources import Source
from dgmds.model.problem import Problem
from dgmds.model.subgraph import whole_graph as as_one_block
from dgmds.search.probe import LARGE, is_large_and_tree_like
from dgmds.solver.options import SolveOptions
from dgmds.solver.steps import on_blocks, whole_graph
from dgmds.solver.steps.phase import Phase, Step

FIRST_PHASE = 0.6  # of a time limit, if another phase follows


def plan(source: Source, options: SolveOptions, has_aim: bool) -> list[Phase]:
    """`has_aim` says that there is a budget, or a share that may stay uncovered."""
    if options.method == "greedy":
        return [Phase([whole_graph.greedy])]
    if has_aim:
        return _towards_aim(source, options)
    if options.constraints.start is not None:
        return _from_start(source, options)
    return _covering_all(source, options)


def _covering_all(source: Source, options: SolveOptions) -> list[Phase]:
    presolve, decimate = on_blocks.presolve, on_blocks.decimate
    improve, bound = _improve_on_blocks(options), _bound_on_blocks(options)
    if options.method == "bpd":
        return [_on_blocks(decimate)]
    if not isinstance(source, Problem):
        return [_on_blocks(presolve, decimate, *improve, *bound)]
    if not options.is_timed and is_large_and_tree_like(as_one_block(source)):
        return [_on_blocks(decimate, *improve, *bound)]
    if _decimates_on_blocks(options):
        first = _on_blocks(presolve, decimate, *improve, share=FIRST_PHASE)
        return [*_greedy_if_timed(options), first, Phase(_search(options))]
    greedy = [whole_graph.start_greedily] if options.is_timed else []
    return [Phase([*greedy, *_search(options, whole_graph.decimate)])]


def _towards_aim(source: Source, options: SolveOptions) -> list[Phase]:
    decimate = on_blocks.decimate_towards_aim
    if options.method == "bpd":
        return [_on_blocks(decimate)]
    if not isinstance(source, Problem):
        improve, bound = _improve_on_blocks(options), _bound_on_blocks(options)
        return [_on_blocks(on_blocks.greedy, decimate, *improve, *bound)]
    # The bound comes before the long search, since it may show that there is nothing to find.
    search = [whole_graph.improve]
    if options.proves:
        search += [whole_graph.bound, whole_graph.prove]
    if options.is_timed:
        search += [whole_graph.improve_until_deadline]
    if _decimates_on_blocks(options):
        last = Phase([whole_graph.start_greedily, *search])
        return [*_greedy_if_timed(options), _on_blocks(decimate, share=FIRST_PHASE), last]
    return [Phase([whole_graph.start_greedily, whole_graph.decimate, *search])]


def _from_start(source: Source, options: SolveOptions) -> list[Phase]:
    """A large graph is only repaired: all else would take longer than a warm start saves."""
    decimate, is_timed = on_blocks.decimate_from_start, options.is_timed
    if options.method == "bpd" or not (is_timed or isinstance(source, Problem)):
        return [_on_blocks(decimate)]
    if not isinstance(source, Problem):
        return [_on_blocks(decimate, *_improve_on_blocks(options), *_bound_on_blocks(options))]
    phases = [_on_blocks(decimate, share=FIRST_PHASE)]
    if not (is_timed or is_large_and_tree_like(as_one_block(source))):
        phases.append(Phase([whole_graph.improve_near_start], only_if=whole_graph.start_is_good))
    if len(source.neighbours) >= LARGE and not is_timed:
        return [*phases, Phase(_search(options), only_if=whole_graph.start_is_poor)]
    return [*phases, Phase([*_search(options), whole_graph.return_to_start])]


def _search(options: SolveOptions, *construct: Step) -> list[Step]:
    """The bound comes early, because its prices guide the rest. With a time limit, `improve`
    proves as it goes."""
    prove = [whole_graph.prove] if options.proves and not options.is_timed else []
    return [whole_graph.presolve, whole_graph.bound, *construct, whole_graph.improve, *prove]


def _decimates_on_blocks(options: SolveOptions) -> bool:
    """These ask for a decimation of the graph as it is given, so the full presolve waits for it."""
    placement = options.placement
    return bool(placement.on_ray or placement.checkpoint or _is_synchronous(options))


def _improve_on_blocks(options: SolveOptions) -> list[Step]:
    """What blocks can improve depends on the split, and a synchronous answer must not."""
    return [on_blocks.improve] if options.placement.on_ray and not _is_synchronous(options) else []


def _bound_on_blocks(options: SolveOptions) -> list[Step]:
    return [on_blocks.bound] if options.proves else []


def _greedy_if_timed(options: SolveOptions) -> list[Phase]:
    """However short the time, the answer is then no worse than the greedy one."""
    return [Phase([whole_graph.greedy])] if options.is_timed else []


def _is_synchronous(options: SolveOptions) -> bool:
    return options.settings.schedule == "synchronous"


def _on_blocks(*steps: Step, share: float = 1.0) -> Phase:
    return Phase(steps, on_blocks=True, share=share)
