"""Subtitles (SubRip, WebVTT, SubViewer, SubStation): the speech, run on from cue to cue."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from dgmds.errors import InputError
from dgmds.files.unpacking import Unpacked
from dgmds.text.documents import Document, Turn, has_words
from dgmds.text.language.layout import LINES_A_STOP, STOPS
from dgmds.text.read import plain, prose
from dgmds.text.read.options import Options
from dgmds.text.read.talk import speakers
from dgmds.text.read.talk.headings import seconds

PAUSE = 4.0  # seconds of silence that begin a paragraph

_TIME = r"(?:\d{1,4}:)?\d\d?:\d\d?(?:[.,]\d{1,3})?"
TIMING = re.compile(rf"({_TIME}) *(?:--?>|,) *({_TIME})")
_DIALOGUE = re.compile(
    rf"(?m)^Dialogue:[^,\n]*,({_TIME}),({_TIME}),[^,\n]*,([^,\n]*),(?:[^,\n]*,){{4}}(.*)"
)
_MARKUP = re.compile(r"<rt>[^<]*|<[^<>]*>|\{[^{}]*\}")
_SOUND = re.compile(r"\[[^\[\]]*\]|^\([^()]*\)|[♪♫]")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s([^<>]*)>")
_NAMED_CUE = re.compile(r'\d+ "([^"]+)"')  # as Webex numbers them
_DASH = re.compile(r"[-–] ?(?!\d)|>> ?")
_LABEL = re.compile(speakers.LABEL)
_BRACKETED = re.compile(r"[(\[](?P<speaker>[^()\[\]]{1,50})[)\]]")
_SHOUTED = re.compile(r"[A-Z][A-Z .]{1,20}\d?")


class _Cue(NamedTuple):
    start: str
    end: str
    lines: list[str]
    speaker: str | None = None


class _SpokenLine(NamedTuple):
    text: str
    opens: bool  # a paragraph
    speaker: str | None
    start: float


def read(file: Unpacked, options: Options) -> Iterator[Document]:
    """A turn begins with each cue, and with each speaker."""
    text = re.sub(r"\r\n?", "\n", plain.checked(plain.read(file, options)))
    cues = [
        _Cue(start, end, re.split(r"\\[Nn]", said), name.strip() or None)
        for start, end, name, said in _DIALOGUE.findall(text)
    ]
    lines = list(_speech(cues or list(_cues(text))))
    if not lines:
        raise InputError("these subtitles have no cue with words")
    stops = sum(any(stop in line.text for stop in STOPS) for line in lines)
    is_punctuated = LINES_A_STOP * stops >= len(lines)  # what speech recognition writes is not
    pieces, turns, length = [], [], 0
    for before, line in zip([None, *lines], lines, strict=False):
        joint = "" if before is None else _joint(before, line) if is_punctuated else "\n"
        if before is None or (before.speaker, before.start) != (line.speaker, line.start):
            turns.append(Turn(length + len(joint), line.speaker, _clock(line.start)))
        pieces.append(joint + line.text)
        length += len(pieces[-1])
    yield Document(file.name, "".join(pieces), options.presplit, turns=turns)


def _joint(before: _SpokenLine, line: _SpokenLine) -> str:
    return "\n\n" if line.opens else prose.run_together([before.text[-1], line.text[0]])[1:-1]


def _clock(time: float) -> str:
    minutes, second = divmod(int(time), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _cues(text: str) -> Iterator[_Cue]:
    """Between a blank line and the next timing stands a number, a name, a note or a style."""
    cue: _Cue | None = None
    is_open, above = False, ["", ""]
    for line in map(str.strip, text.split("\n")):
        if timing := TIMING.match(line):
            is_id = above[1].isdecimal() or (not above[0] and " " not in above[1])
            if cue:
                yield cue._replace(lines=cue.lines[:-1]) if is_open and is_id and above[1] else cue
            named = _NAMED_CUE.match(above[1])
            cue, is_open = _Cue(timing[1], timing[2], [], named[1] if named else None), True
        elif cue and not line:
            is_open = is_open and not cue.lines
        elif cue and is_open:
            cue.lines.append(line)
        above = [above[1], line]
    if cue:
        yield cue


def _speech(cues: list[_Cue]) -> Iterator[_SpokenLine]:
    """A speaker holds until another is named. Rolling captions show each line twice."""
    pattern, names = _labels(cues)
    speaker, opens, ended, shown = None, False, 0.0, ""
    for cue in cues:
        start = seconds(cue.start)
        paused, is_first = start - ended > PAUSE, True
        for line in cue.lines:
            dashed, name, said = _parts(line, pattern, names)
            if name := name or (cue.speaker if is_first else None):
                opens, speaker = opens or name != speaker, name
            elif dashed:
                opens, speaker = True, None
            if not said:
                continue
            is_repeated = is_first and said == shown and not paused and not opens
            opens = opens or (is_first and paused and not said[0].islower())
            if not is_repeated and (has_words(said) or not opens):
                yield _SpokenLine(said, opens, speaker, start)
                opens = False
            shown, is_first = said, False
        ended = seconds(cue.end)


def _labels(cues: list[_Cue]) -> tuple[re.Pattern[str], set[str]]:
    """How these cues name their speakers, and the names."""

    def found(pattern: re.Pattern[str]) -> list[str]:
        return [speakers.cleaned(x["speaker"]) for x in map(pattern.match, lines) if x]

    lines = [_undashed(line) for cue in cues for line in cue.lines]
    labels, bracketed = found(_LABEL), found(_BRACKETED)
    named = list(filter(speakers.looks_like_a_name, bracketed))
    if 2 * len(named) > max(len(cues), 2 * len(labels)):  # too many for sounds
        return _BRACKETED, set(named)
    if len(labels) >= max(speakers.NEARLY_ALL * len(cues), 2):
        return _LABEL, {x for x in labels if speakers.may_be_a_name(x) or x.startswith("+")}
    regulars = set(filter(speakers.looks_like_a_name, speakers.recurring(labels)))
    is_name = speakers.looks_like_a_name if regulars else speakers.is_full_name
    return _LABEL, regulars | {x for x in labels if is_name(x) or _SHOUTED.fullmatch(x)}


def _parts(line: str, pattern: re.Pattern[str], names: set[str]) -> tuple[bool, str | None, str]:
    """Whether a dash marks a new speaker, their name, and what they say."""
    voice, text = _VOICE.search(line), _undashed(line)
    name = html.unescape(voice[1]).strip() if voice else None
    if (label := pattern.match(text)) and speakers.cleaned(label["speaker"]) in names and not voice:
        name, text = speakers.cleaned(label["speaker"]), text[label.end() :]
    dashed = bool(_DASH.match(_SOUND.sub("", _unmarked(line)).strip()))
    return dashed, name, " ".join(_SOUND.sub("", text.strip()).split())


def _unmarked(line: str) -> str:
    return html.unescape(_MARKUP.sub("", line)).replace("\\h", " ").strip()


def _undashed(line: str) -> str:
    """Also without a sound that comes before the dash."""
    text = _unmarked(line)
    sound = _SOUND.match(text)
    rest = text[sound.end() :].lstrip() if sound else text
    return rest[dash.end() :] if (dash := _DASH.match(rest)) else text
