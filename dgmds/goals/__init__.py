"""A budget, a share to cover, and what is already there.

`goal.py` says what is asked, and `terms.py` poses it as an ordinary problem. `whole.py` has the
stages for a graph in this process, and `by_block.py` the moves for blocks. Both steer a decimation
(`price.py`), have a greedy choice to beat, and prove a limit (`limits.py`). `start.py` mends an
earlier answer.
"""
