"""From a graph to a checked answer. Start with `loop.py`.

api, verify, marginals    the public calls: arguments in, result out
options, constraints      what the caller asked for, checked once
reading                   from the `graph` argument to a `Problem` or to `Shards`
loop                      apply the constraints, run the plan, check
plan, steps/              which steps a run has, and what each does
instance                  what the loop may ask of a graph, wherever it lives
in_memory, sharded        the two implementations of that
solution                  the result, and its forms
"""
