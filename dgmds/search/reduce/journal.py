"""The record of the reductions, which carries answers to the reduced cover and back.

A record is its length, its kind, two candidates, any further values, and its length again, so that
it can be read in either direction.

    TAKE  v k       v is in some best answer; one without v can give up k for it
    DROP  v k       k can stand in for v
    FOLD  v a rows  exactly one of v and a is chosen; `rows` are v's other rows, each closed by END
"""

from dgmds.search.reduce.lists import Lists
from dgmds.support.arrays import Ints, Mask
from dgmds.support.jit import borrowing

TAKE, DROP, FOLD = range(3)
HEADER, END = 4, -1


@borrowing
def open_record(graph: Lists, kind: int, first: int, second: int) -> int:
    start, journal = graph.tally[0].written, graph.journal
    journal[start + 1], journal[start + 2], journal[start + 3] = kind, first, second
    graph.tally[0].written += HEADER
    return start


@borrowing
def write(graph: Lists, value: int) -> None:
    graph.journal[graph.tally[0].written] = value
    graph.tally[0].written += 1


@borrowing
def close_record(graph: Lists, start: int) -> None:
    graph.journal[start] = length = graph.tally[0].written + 1 - start
    write(graph, length)


@borrowing
def undo(journal: Ints, chosen: Mask) -> None:
    """Turn a valid choice among the remaining candidates into a valid one among all."""
    end = len(journal)
    while end > 0:
        start = end - journal[end - 1]
        kind, first, second = journal[start + 1], journal[start + 2], journal[start + 3]
        if kind == TAKE:
            chosen[first] = True
        elif kind == FOLD:
            needed = _member_of_missed_row(journal[start + HEADER : end - 1], chosen) != END
            chosen[first], chosen[second] = needed, not needed
        end = start


@borrowing
def replay(journal: Ints, chosen: Mask) -> None:
    """Change a valid choice among all so that its remaining part is valid, and no dearer."""
    start = 0
    while start < len(journal):
        end = start + journal[start]
        kind, first, second = journal[start + 1], journal[start + 2], journal[start + 3]
        if kind == TAKE and not chosen[first]:
            chosen[second] = False
        elif kind == DROP and chosen[first]:
            chosen[second] = True
        elif kind == FOLD and chosen[first] and chosen[second]:
            member = _member_of_missed_row(journal[start + HEADER : end - 1], chosen)
            if member != END:
                chosen[member] = True
        start = end


@borrowing
def _member_of_missed_row(rows: Ints, chosen: Mask) -> int:
    hit, last = False, END
    for member in rows:
        if member != END:
            hit, last = hit or chosen[member], member
        elif hit:
            hit = False
        else:
            return last
    return END
