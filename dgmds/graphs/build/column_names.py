"""What the name of a column says that it holds."""

from __future__ import annotations

import re
from collections.abc import Sequence

_THING = r"(node|vertex|user|station|airport|city|page)?(id|name|label|code|idx|index)?"
SOURCE = re.compile(rf"(node|vertex|id)?(source|src|from|origin|start|sender)s?{_THING}")
TARGET = re.compile(
    rf"(node|vertex|id)?(target|tgt|trg|dst|dest|destination|to|end|receiver|recipient|sink)s?{_THING}"
)
WEIGHTS = ("weight", "weights", "edgeweight", "w", "wt", "wgt", "value", "strength")
"""The names of a column or an attribute of weights, best first."""
REVERSE_WEIGHTS = ("reverseweight", "weightreverse")
COSTS = ("cost", "costs", "setcost", "price", "weight")
SET = re.compile(r"(set|subset)s?(id|name)?")
ELEMENT = re.compile(r"(element|elem|item|member)s?(id|name)?|covers")
RELATION = re.compile(
    r"(relation(ship)?|predicate|interaction|rel|edge|link|verb|effect|action|property|type|kind|label)"
    r"(type|name|id|label)?|r|p"
)
MEASURE = re.compile(
    r"n|num|len|km|.*(score|count|rating|similarity|distance|length|amount|probability|prob"
    r"|correlation|corr|frequency|freq|duration|capacity|cost|evalue|pvalue|identity|pident)s?"
)
TIME = re.compile(r"time|timestamp|ts|date|datetime|year")
ROW_NUMBERS = re.compile(r"|id|edgeid|edge|index|idx|no|unnamed0|indexlevel0")

_NUMBERED = re.compile(r"(node|vertex|id|nodeid|v)([12ab])(id|name)?")
_LETTERS = (("u", "v"), ("i", "j"), ("s", "t"), ("row", "col"), ("row", "column"), ("tail", "head"))
_PAIRED = (("subject", "object"), ("query", "subject"), ("query", "hit"), ("qseqid", "sseqid"))
# Neo4j and Neptune put a type or a role after a colon: weight:float, :START_ID(Person).
_TYPE = re.compile(r"(?i)(?<=.):(float|double|int|long|short|byte|string|boolean)(\(\w+\))?$")
_ROLE = re.compile(r"(?i).*:(START_ID|END_ID|ID)(\(.*\))?$")


def plain(name: object) -> str:
    """A column's name without case, spaces, punctuation, a type, or a unit in brackets."""
    text = str(name)
    if ":" in text:
        text = role[1] if (role := _ROLE.match(text)) else _TYPE.sub("", text)
    return re.sub(r"\s[(\[].*[)\]]\s*$|[\W_]", "", text).casefold()


def position_of(header: Sequence[object], names: Sequence[str]) -> int | None:
    known = [plain(name) for name in header]
    return next((known.index(name) for name in names if name in known), None)


def named_like(header: Sequence[object], pattern: re.Pattern[str]) -> list[int]:
    return [at for at, name in enumerate(header) if pattern.fullmatch(plain(name))]


def ends_by_word(header: Sequence[object]) -> tuple[int | None, int | None]:
    """The columns whose names say source and target. The plainest name of several wins."""
    known = [plain(name) for name in header]

    def best(pattern: re.Pattern[str]) -> int | None:
        found = [at for at, name in enumerate(known) if pattern.fullmatch(name)]
        rank = {at: known[at] not in ("source", "target") for at in found}
        times = {at: known[at] in ("start", "end") for at in found}
        return min(found, key=lambda at: (rank[at], times[at]), default=None)

    source, target = best(SOURCE), best(TARGET)
    times = [known[at] in ("start", "end") for at in (source, target) if at is not None]
    if any(times) and len(known) > 3 and min(source or 0, target or 0) > 1:
        return None, None  # after two other columns, these are when the edge began and ended
    return source, target


def ends_by_symbol(header: Sequence[object]) -> tuple[int, int] | None:
    """The columns named like u and v, or node1 and node2. Vertices may be named so as well."""
    known = [plain(name) for name in header]
    for left, right in _LETTERS:
        if left in known and right in known:
            return known.index(left), known.index(right)
    found = sorted(
        (match[2], at) for at, n in enumerate(known) if (match := _NUMBERED.fullmatch(n))
    )
    marks = [mark for mark, _ in found]
    return (found[0][1], found[-1][1]) if {*marks} in ({"1", "2"}, {"a", "b"}) else None


def ends_by_pairing(header: Sequence[object]) -> tuple[int, int] | None:
    """The columns on both sides of a relation, or named like subject and object."""
    known = [plain(name) for name in header]
    for left, right in _PAIRED:
        if left in known and right in known:
            return known.index(left), known.index(right)
    first = int(len(known) > 3 and bool(ROW_NUMBERS.fullmatch(known[0])))
    left, middle, right = [*known[first:], "", "", ""][:3]
    is_value = right in WEIGHTS or MEASURE.fullmatch(right)
    is_between = RELATION.fullmatch(middle) or are_twins(left, right)
    if right and is_between and not is_value and not ROW_NUMBERS.fullmatch(left):
        return first, first + 2
    return None


def are_twins(left: object, right: object) -> bool:
    """Whether they are named like protein1 and protein2."""
    one, other = plain(left), plain(right)
    return len(one) > 1 and one[:-1] == other[:-1] and one[-1] + other[-1:] in ("12", "ab")
