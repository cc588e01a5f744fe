"""A budget, a share to cover, and what is already there.

`goal.py` says what is asked, and `reformulation.py` makes an ordinary problem of it. `search.py`
has the steps for a graph in this process, and `by_block.py` those for blocks. Both steer a
decimation (`price.py`), have a greedy choice to beat, and prove a bound (`bound.py`). `start.py`
and `near.py` repair a warm start.
"""
