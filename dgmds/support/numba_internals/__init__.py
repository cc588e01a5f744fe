"""All that dgmds takes from numba beyond its documented interface. A test holds that.

It buys a quicker compiler and a cache that notices a change in any callee. dgmds runs without it:
`jit.py` tries it on a numba that it was not tested with, and else uses numba's own `njit`.
"""
