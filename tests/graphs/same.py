"""A graph as plain Python values, so that two readings compare with `==`."""


def arcs(problem):
    """What each vertex gives each other one, by their names as text."""
    givers, takers = problem.names_of(problem.neighbours), problem.names_of(problem.rows())
    pairs = zip(givers, takers, problem.weight_in.tolist(), strict=True)
    return {(str(u), str(v)): weight for u, v, weight in pairs if weight}


def names(problem):
    return sorted(map(str, problem.names_of(range(problem.n_vertices))))


def both_ways(edges):
    return edges | {(v, u): weight for (u, v), weight in edges.items()}
