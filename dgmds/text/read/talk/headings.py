"""Finds the lines of a text that open a turn of a conversation: who speaks, and when.

Apps differ only in where the time and the name stand. A text is a conversation if one such layout
runs through it and its speakers come back. Anything less is prose.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from dgmds.text.language.layout import has_full_stop
from dgmds.text.read.talk import speakers
from dgmds.text.read.talk.speakers import LABEL, NAME

HEAD = 50_000  # characters that show whether a text is a conversation
LONGEST_TURN = 3000  # characters, in the mean, where no times vouch for the turns
LATEST_START = 120  # seconds: a recording's first time, unlike a programme's, is near zero

_MONTH = r"[^\W\d]{3,9}\.?"
_DATE = (
    r"(?:\d{1,4} ?[./年년-] {0,2}(?:\d\d?|[A-Za-z]{3}) ?[./月월-] {0,2}\d{1,4}"
    rf"|{_MONTH} \d\d?,? \d{{4}}|\d\d?\.? {_MONTH} \d{{4}}|Today|Yesterday)"
)
_HALF = r"(?: ?(?i:[ap]\.? ?m\b\.?))"
_CLOCK = rf"\d{{1,3}}:\d\d?(?::\d\d?)?(?:[.,]\d{{1,3}})?{_HALF}?"
_DATED = rf"{_DATE}[^\d\n:\[\]]{{1,12}}\d\d?(?:[:.]| h )\d\d(?:[:.]\d\d)?{_HALF}?"
_TIME = rf"(?P<time>{_DATED}|{_CLOCK})(?: ?(?:--?>|[-–]) ?{_CLOCK})?"
# Between delimiters there is room for any language's "in the morning", and the date may be last.
_ANY_DATED = rf"(?P<time>{_DATED}[^\d\n:\[\]–-]{{0,20}}?|\d\d?[:.]\d\d[^\d\n]{{1,12}}{_DATE})"
_NICK = r"<[ @+]?(?P<nick>[^\s<>]{1,40})>"
_SAYS = rf"(?P<label>{_NICK}|{LABEL})?"
_ALONE = r"(?= *\n)"

_ANDROID = re.compile(rf"\n *{_ANY_DATED} +[-–] +{_SAYS}")
# Ana: ..., perhaps with a time on a line of its own now and then
_NAMES_ALONE = re.compile(
    rf"\n(?=[^\n:：]{{0,80}}+[:：]) *(?:[#( \[]*{_TIME}[)\]]?{_ALONE}|(?P<label>{LABEL}))"
)
_EXPORTS = (
    _ANDROID,  # 03/02/2026, 09:10 - Ana: ...
    re.compile(rf"\n *\[ *{_ANY_DATED} *\]:? *{_SAYS}"),  # [03.02.26, 09:10:11] Ana: ...
)
_CLOCKED = tuple(
    map(re.compile, [
        rf"\n *[(\[]?{_TIME}[)\]]?(?:[,:]? +(?:[-–|] +)?|(?=\n)){_SAYS}",  # 09:10 <ana> ...
        # Ana (00:12): ...
        rf"\n *(?:\*\*)?(?P<speaker>{NAME})(?:\*\*)?[,:]? *[(\[]{_TIME}[)\]](?:\*\*)?:?(?:\*\*)?",
        # Ana  0:12, and the words below
        rf"\n *(?:\*\*|\[)?(?P<speaker>{NAME})(?:\*\*|\])?,? +(?:[-–—|•·] +)?{_TIME}{_ALONE}",
        rf"\n *[(\[]?{_TIME}[)\]]?[ -]*[ \n](?P<speaker>{NAME}){_ALONE}",  # 0:12 Ana, likewise
    ])
)  # fmt: skip

_BLANKS = re.compile("[\t\xa0\u2009\u200e\u200f\u202a-\u202f\u2066-\u2069\ufeff]")
_ADDRESSED = re.compile(r"(?:From|Von|De|Da|Van) (.+?) (?:[Tt]o|an|à|a|para|aan) .+|From (.+)")
_OF_A_DAY = re.compile(rf"{_DATE}|\d{_HALF}")


class Heading(NamedTuple):
    """`start` and `end` are offsets in the text. What is said follows `end`."""

    start: int
    end: int
    speaker: str | None
    time: str | None


class Conversation(NamedTuple):
    headings: list[Heading]
    is_chat: bool  # and not the transcript of a recording
    has_bare_notices: bool  # a line with a time and no speaker is the app's own


class _Candidate(NamedTuple):
    heading: Heading
    label_start: int  # where the heading ends if its speaker proves to be none
    is_addressed: bool  # as in "From Ana to Everyone:" and "<ana>"


def find_conversation(text: str) -> Conversation | None:
    """None for prose."""
    head = _plain(text[:HEAD])
    has_clocks = len(re.findall(r":\d", head)) > 1  # most prose is spared the slower layouts
    layouts = *_EXPORTS, *(_CLOCKED if has_clocks else ()), _NAMES_ALONE
    found = [(list(_lines(layout, head)), layout) for layout in layouts]
    fitting = [(lines, layout) for lines, layout in found if _is_talk(lines, layout, text[:HEAD])]
    if not fitting:
        return None
    lines, layout = max(fitting, key=lambda each: (len(_spoken(*each)), len(each[0])))
    is_chat = _is_chat(lines)
    if len(text) > HEAD:
        lines = list(_lines(layout, _plain(text)))
    headings = [line.heading for line in lines] if is_chat else list(_believed(lines, layout))
    return Conversation(headings, is_chat, layout is _ANDROID)


def seconds(time: str) -> float:
    """Of a time such as 1:02:03,5."""
    parts = time.replace(",", ".").split(":")
    return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))


def _plain(text: str) -> str:
    """With plain spaces and line ends, and every character one place further on."""
    return "\n" + _BLANKS.sub(" ", text).replace("\r\n", " \n").replace("\r", "\n") + "\n"


def _lines(layout: re.Pattern[str], plain: str) -> Iterator[_Candidate]:
    for match in layout.finditer(plain):
        parts = match.groupdict()
        speaker = speakers.cleaned(parts.get("nick") or parts["speaker"] or "")
        addressed = _ADDRESSED.fullmatch(speaker) if parts["time"] else None
        speaker = (addressed[1] or addressed[2]) if addressed else speaker
        time = " ".join((parts["time"] or "").split())
        heading = Heading(match.start(), match.end() - 1, speaker or None, time or None)
        label_start = match.start("label") - 1 if parts.get("label") else heading.start
        yield _Candidate(heading, label_start, bool(addressed or parts.get("nick")))


def _is_chat(lines: list[_Candidate]) -> bool:
    """Its times are those of a day, where a recording's count from its start."""
    typed = (x.is_addressed or _OF_A_DAY.search(x.heading.time or "") for x in lines)
    return 2 * sum(map(bool, typed)) > len(lines)


def _spoken(lines: list[_Candidate], layout: re.Pattern[str]) -> list[str]:
    """The speaker of each line that credibly has one."""
    return [heading.speaker for heading in _believed(lines, layout) if heading.speaker]


def _believed(lines: list[_Candidate], layout: re.Pattern[str]) -> Iterator[Heading]:
    """A label that is no name stays a part of what is said."""
    labels = [line.heading.speaker for line in lines if line.heading.speaker]
    names = speakers.recurring(labels)
    if layout is _NAMES_ALONE:
        names = set(filter(speakers.looks_like_a_name, names))
    elif len(labels) < speakers.NEARLY_ALL * len(lines):
        names = {name for name in names if " " not in name or speakers.looks_like_a_name(name)}
    is_usual = layout is not _NAMES_ALONE and 2 * len(labels) > len(lines)
    is_name = speakers.looks_like_a_name if is_usual else speakers.is_full_name
    names.update(filter(is_name, {*labels}))
    for heading, label_start, _ in lines:
        if heading.speaker is None or heading.speaker in names:
            yield heading
        elif heading.time and label_start > heading.start:
            yield heading._replace(end=label_start, speaker=None)


def _is_talk(lines: list[_Candidate], layout: re.Pattern[str], text: str) -> bool:
    if len(lines) < 2:
        return False
    first, last = lines[0].heading, lines[-1].heading
    before, after = len(text[: first.start].strip()), len(text[last.end :].partition("\n\n")[2])
    if before and 2 * (before + after) > len(text):  # an article that quotes a conversation
        return False
    spoken = _spoken(lines, layout)
    regulars = speakers.recurring(spoken)
    returns = sum(name in regulars for name in spoken)
    if layout is _NAMES_ALONE:
        n_labels = sum(bool(line.heading.speaker) for line in lines)
        return len(regulars) > 1 and 2 * returns > n_labels and _is_dialogue(lines, text)
    if "label" not in layout.groupindex and 2 * returns <= len(lines):
        return False  # titles beside times, as in a programme
    if _is_chat(lines):
        is_unmistakable = layout in _EXPORTS or any(line.is_addressed for line in lines)
        is_spoken = is_unmistakable and 2 * len(spoken) >= len(lines)  # nobody need speak twice
        return is_spoken or (len(regulars) > 1 and 10 * returns >= len(lines))
    if len(regulars) == 1 and not speakers.looks_like_a_name(*regulars):
        return False
    return _is_recording(lines, text, has_speakers=len(regulars) > 1 and 2 * returns > len(spoken))


def _is_recording(lines: list[_Candidate], text: str, has_speakers: bool) -> bool:
    clocks = [re.fullmatch(r"[\d:]+(?:[.,]\d+)?", line.heading.time or "") for line in lines]
    times = [seconds(clock[0]) for clock in clocks if clock and ":" in clock[0]]
    if len(times) < 3 or 10 * sum(b < a for a, b in pairwise(times)) > len(times):
        return False
    first = lines[0].heading
    if re.fullmatch(r"(?:\S+ )*[1-9]\d*:\d+ ?", text[first.start : first.end].lstrip()):
        return False  # chapter and verse
    return has_speakers or (times[0] < LATEST_START and (first.time or "").startswith("0"))


def _is_dialogue(lines: list[_Candidate], text: str) -> bool:
    """Speakers take turns, and say sentences, where the fields of a form hold values."""
    headings = [line.heading for line in lines]
    said = [text[a.end : b.start].strip() for a, b in pairwise(headings) if a.speaker]
    changes = sum(a != b for a, b in pairwise(x.speaker for x in headings if x.speaker))
    sentences = sum(x[:1] not in "-*•" and has_full_stop(x) for x in said)
    is_brief = len(text) <= LONGEST_TURN * len(headings)
    return changes >= 3 and is_brief and 2 * sentences >= len(said)
