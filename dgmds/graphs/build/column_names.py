"""What the name of a column says that it holds."""

from __future__ import annotations

import re
from collections.abc import Sequence

_THING = r"(node|vertex|user|station|airport|city|page)?(id|name|label|code|idx|index)?"
SOURCE = re.compile(rf"(node|vertex|id)?(source|src|from|origin|start|sender)s?{_THING}")
TARGET = re.compile(
    rf"(node|vertex|id)?(target|tgt|trg|dst|dest|destination|to|end|receiver|recipient|sink)s?{_THING}"
)
ENDS = SOURCE, TARGET
WEIGHTS = ("weight", "weights", "edgeweight", "w", "wt", "wgt", "value", "strength")
"""The names of a column or an attribute of weights, best first."""
REVERSE_WEIGHTS = ("reverseweight", "weightreverse")
COSTS = ("cost", "costs", "setcost", "price", "weight")
SET = re.compile(r"(set|subset)s?(id|name)?")
ELEMENT = re.compile(r"(element|elem|item|member)s?(id|name)?|covers")
WORTHS = ("worth", "penalty")
FLAG = re.compile(
    r"(is|does|has)?(cover(s|ed)?|flag|hits?|member(ship)?|included?|contain(s|ed)|present|inset"
    r"|inrange|reach(es|ed|able)|detect(s|ed)|kill(s|ed)|indicator|incidence)"
)
"""Of a column that says whether the set in its row holds the element."""
SAVED_INDEX = re.compile(r"|index|unnamed\d+|indexlevel0")
RELATION = re.compile(
    r"(relation(ship)?|predicate|interaction|rel|edge|link|verb|effect|action|property|type|kind|label)"
    r"(type|name|id|label)?|r|p"
)
ROLES = re.compile(
    r"(person|people|friend|user|follow(er|ee|ed|ing|s)|parent|child|actor|movie|author|coauthor"
    r"|paper|citing|cited|gene|protein|character|city|node|vertex|name|item|product|customer"
    r"|employee|manager|neighbou?r|left|right|first|second|ego|alter|subject|object|winner|loser"
    r"|buyer|seller|caller|callee|col|column|var|id|von|nach|quelle|ziel|origen|destino|partner"
    r"|source|target|from|to|team|player|station|airport|country|word|member|group"
    r"|drug|disease|head|tail|entity|participant[ab]?|interactor[ab]?|set|element|test|sensor|shift"
    r"|requirement|feature|task|skill|location|home|away)s?(id|name|\d)?"
)
"""Of a column of vertices, by what they are."""
MEASURE = re.compile(
    r"n|num|len|km|.*(score|count|rating|similarity|distance|length|amount|probability|prob"
    r"|correlation|corr|frequency|freq|duration|capacity|cost|evalue|pvalue|identity|pident)s?"
)
TIME = re.compile(r"time|timestamp|ts|date|datetime|year")
ROW_NUMBERS = re.compile(r"|id|edgeid|edge|index|idx|no|unnamed0|indexlevel0")

NOT_LENGTHS = (
    "weights are strengths, of which more covers more. For distances or lengths, use"
    " `dgmds select --distances` or `dgmds select --network`"
)

_LENGTH = re.compile(
    r"\b(\w*distances?|dist|\w*lengths?|len|km|(kilo)?met(er|re)s|miles?"
    r"|(travel|driv\w+|walk\w*) ?time)\b"
)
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


def is_length(name: object) -> bool:
    """Whether a name such as road_km or Distance (m) says that more is farther."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", str(name)).casefold()
    return bool(_LENGTH.search(spaced)) and not re.search(r"\b(inv|recip|per\b)", spaced)


def is_element(name: object) -> bool:
    """Whether a name can only mean the elements of a set cover."""
    return plain(name).startswith(("elem", "covers"))


def position_of(header: Sequence[object], names: Sequence[str]) -> int | None:
    known = [plain(name) for name in header]
    return next((known.index(name) for name in names if name in known), None)


def named_like(header: Sequence[object], pattern: re.Pattern[str]) -> list[int]:
    return [at for at, name in enumerate(header) if pattern.fullmatch(plain(name))]


def plainness(name: object) -> int:
    """Of a name that says source or target. The less, the surer."""
    known = plain(name)
    if known in ("source", "target", "start", "end"):
        return 0 if known in ("source", "target") else 3
    return 2 if re.search(r"(name|label|user|station|airport|city|page)$", known) else 1


def ends_by_word(header: Sequence[object]) -> tuple[int | None, int | None]:
    """The columns whose names say source and target. The plainest name of several wins."""
    known = [plain(name) for name in header]

    def best(pattern: re.Pattern[str]) -> int | None:
        return min(named_like(known, pattern), key=lambda at: plainness(known[at]), default=None)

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
