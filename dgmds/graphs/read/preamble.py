"""What the comments above an edge list declare, in the manner of SNAP and KONECT."""

from __future__ import annotations

import re

from dgmds.graphs.build.draft import Draft

_COMMENTS = re.compile(rb"(?:[ \t]*+(?:[#%].*+)?\n)*+")
_KONECT = re.compile(rb"\s*% *(sym|asym|bip)\b.*\n(?:% *(\d{1,18}) +\d+ +\d+\s*\n)?")
_DIRECTED = re.compile(rb"(?im)^[#%] *directed(?: graph\b.*| network\b.*|\s*)$")
_SNAP_COUNTS = re.compile(rb"(?im)^# *nodes: *\d+\s+edges: *(\d{1,18})")


class Preamble:
    def __init__(self, head: bytes, draft: Draft) -> None:
        self._draft = draft
        comments = match[0] if (match := _COMMENTS.match(head + b"\n")) else b""
        konect, snap = _KONECT.match(comments), _SNAP_COUNTS.search(comments)
        self.is_konect = draft.extra_columns_known = konect is not None
        self.two_sided = konect is not None and konect[1] == b"bip"
        count = konect[2] if konect else snap and snap[1]
        self._n_edges = int(count) if count else None
        if konect:
            draft.directed = konect[1] == b"asym"
        elif directed := _DIRECTED.search(comments):
            # SNAP puts this sentence above directed and undirected graphs alike.
            draft.directed = b"unordered pair" not in directed[0]
            if not draft.directed and draft.options.directed is None:
                draft.warn(
                    'its comment says both "Directed" and "unordered pair", and it is read as'
                    " undirected; --directed reads arcs"
                )
        if self.two_sided:
            draft.note("its two sides are numbered apart, so they are named L1, ... and R1, ...")

    def declares_nothing(self) -> bool:
        return self._n_edges == 0

    def check_count(self, found: int, last_line: int) -> None:
        if self._n_edges is not None:
            self._draft.check_length(
                last_line, found, self._n_edges, "edges", "; if that is meant, delete the comment"
            )
