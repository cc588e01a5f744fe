"""A budget, a share to cover, and what is already there: the problem when not all must be covered.

`goal.py` says what is asked, and `given.py` what is kept, excluded or started from. `price.py`
steers a decimation to the goal, and `swaps.py` improves its answer; `bounds.py` and `exact.py` say
how good that is. `greedy.py` has the answer to beat, and the order of an answer's vertices.
"""
