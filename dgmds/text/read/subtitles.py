"""Subtitles (SubRip, WebVTT, SubViewer, SubStation): the speech, run on from cue to cue."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from dgmds.errors import InputError
from dgmds.files.unpacking import Unpacked
from dgmds.text.language.layout import LINES_A_STOP, STOPS
from dgmds.text.read import plain, prose
from dgmds.text.read.options import Options

PAUSE = 4.0  # seconds of silence that begin a paragraph

_TIME = r"(?:\d{1,4}:)?\d\d?:\d\d(?:[.,]\d{1,3})?"
TIMING = re.compile(rf"({_TIME}) *(?:--?>|,) *({_TIME})")
_DIALOGUE = re.compile(rf"(?m)^Dialogue:[^,\n]*,({_TIME}),({_TIME}),(?:[^,\n]*,){{6}}(.*)")
_NOT_SPEECH = re.compile(r"<rt>[^<]*|<[^<>]*>|\{[^{}]*\}|\[[^\[\]]*\]|^\([^()]*\)|[♪♫]")
_NEW_SPEAKER = re.compile(r"(?:[-–] ?|>> ?)?[A-Z][A-Z .]{1,20}\d?: |[-–] ?(?!\d)|>> ?")


class _Cue(NamedTuple):
    start: str
    end: str
    lines: list[str]


def read(file: Unpacked, options: Options) -> str:
    text = re.sub(r"\r\n?", "\n", plain.read(file, options))
    dialogue = _DIALOGUE.findall(text)
    cues = [_Cue(start, end, re.split(r"\\[Nn]", said)) for start, end, said in dialogue]
    turns = list(_turns(cues or list(_cues(text))))
    if not turns:
        raise InputError("these subtitles have no cue with words")
    lines = [line for turn in turns for line in turn]
    stops = sum(any(stop in line for stop in STOPS) for line in lines)
    if LINES_A_STOP * stops < len(lines):  # as speech recognition writes them
        return "\n".join(lines)
    return prose.joined(map(prose.run_together, turns))


def _cues(text: str) -> Iterator[_Cue]:
    """Between a blank line and the next timing stands a number, a name, a note or a style."""
    cue: _Cue | None = None
    is_open = False
    for line in text.split("\n"):
        if timing := TIMING.match(line.strip()):
            if cue:
                ends_in_a_number = is_open and cue.lines and cue.lines[-1].strip().isdecimal()
                yield cue._replace(lines=cue.lines[:-1]) if ends_in_a_number else cue
            cue, is_open = _Cue(timing[1], timing[2], []), True
        elif cue and not line.strip():
            is_open = is_open and not cue.lines
        elif cue and is_open:
            cue.lines.append(line)
    if cue:
        yield cue


def _turns(cues: list[_Cue]) -> Iterator[list[str]]:
    """The lines that one speaker says without a pause. Rolling captions show each line twice."""
    turn: list[str] = []
    shown: list[str] = []
    ended = 0.0
    for cue in cues:
        lines = (html.unescape(_NOT_SPEECH.sub("", line.strip())) for line in cue.lines)
        said = [" ".join(line.replace("\\h", " ").split()) for line in lines if line.strip()]
        paused = _seconds(cue.start) - ended > PAUSE
        for line in said[1:] if said[:1] == shown[-1:] and not paused else said:
            speaker = _NEW_SPEAKER.match(line)
            if turn and (speaker or (paused and not line[:1].islower())):
                yield turn
                turn = []
            turn.append(line[speaker.end() :] if speaker else line)
            paused = False
        shown, ended = said or shown, _seconds(cue.end)
    if turn:
        yield turn


def _seconds(time: str) -> float:
    parts = time.replace(",", ".").split(":")
    return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))
