"""Representatives: from vectors, places or texts to a graph of neighbours, and from the set that
dominates it to the item that stands for each. `selector.py` reads top to bottom.
"""

from dgmds.selection.result import Selection
from dgmds.selection.selector import select

__all__ = ["Selection", "select"]
