"""Captions that name their speakers."""

import pytest

from tests.text.read.makers import MILL, documents, sentences

CUES = {
    "zoom": "{at}\n{timing}\n{who}: {text}",
    "teams": "a1b2c3/{at}-0\n{timing}\n<v {who}>{text}</v>",
    "webex": '{at} "{who}" (1234)\n{timing}\n{text}',
    "meet": "{timing}\n({who})\n{text}",
    "whisperx": "{timing}\n[{who}]: {text}",
    "youtube": "{timing}\n&gt;&gt; {who}: {text}",
}


def vtt(cue, said):
    cues = (
        cue.format(at=at + 1, timing=f"00:01:0{at}.000 --> 00:01:0{at}.900", who=who, text=text)
        for at, (who, text) in enumerate(said)
    )
    return "\n\n".join(["WEBVTT", *cues])


def turns(path):
    (found,) = documents(path)
    return [(found.text[x.start :].split()[0], x.speaker, x.time) for x in found.turns]


@pytest.mark.parametrize("kind", CUES)
def test_speakers_and_times_are_turns(saved, kind):
    said = [("Ana Reed", MILL[0][:12]), ("Ana Reed", MILL[0][13:]), ("Tom Vale", MILL[1])]
    path = saved("a.vtt", vtt(CUES[kind], said))
    assert sentences(path) == MILL[:2]
    assert turns(path) == [
        ("The", "Ana Reed", "00:01:00"), ("by", "Ana Reed", "00:01:01"),
        ("Its", "Tom Vale", "00:01:02"),
    ]  # fmt: skip


def test_any_name_will_do_where_every_cue_has_one(saved):
    names = ["ana's iPhone", "Reed, Ana (she/her)", "田中", "+44 7700 900123", "Dr. J. de Vries"]
    path = saved("a.vtt", vtt(CUES["zoom"], zip(names, MILL, strict=False)))
    assert sentences(path) == MILL[:5] and [speaker for _, speaker, _ in turns(path)] == names


def test_a_colon_in_speech_names_nobody(saved):
    texts = ["Remember: the mill is closed on Sundays.", "My plan is this: we buy the mill.", *MILL]
    assert sentences(saved("a.vtt", vtt("{timing}\n{text}", [("", x) for x in texts]))) == texts


def test_the_id_after_an_empty_cue_is_not_speech(saved):
    said = [("", MILL[0]), ("", ""), ("", MILL[1])]
    text = vtt("a1b2/{at}-0\n{timing}\n{text}", said).replace("\n\n\n", "\n\n")
    assert sentences(saved("a.vtt", text)) == MILL[:2]
