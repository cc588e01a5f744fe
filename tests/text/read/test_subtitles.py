import pytest

from tests.text.read.makers import MILL, sentences, srt

A, B, C = "The old mill by the river", "closed its doors at the end of April.", MILL[1]
FILES = {
    "a.srt": srt([f"[wind]\n<i>{A}</i>", rf"{{\an8}}{B}", f"- MILLER: {C}"]),
    "tight.srt": srt([A, B, C]).replace("\n\n", "\n"),
    "a.vtt": (
        f"WEBVTT\nKind: captions\n\nNOTE This remark is not spoken.\n\nopening\n"
        f"00:01.000 --> 00:02.000 align:start\n<v Ann>{A}\n\nSTYLE\n::cue {{ color: red }}\n\n"
        f"00:02.000 --> 00:03.000\n{A}\n<00:02.500><c>{B}</c>\n\n00:09.000 --> 00:10.000\n{C}\n"
    ),
    "a.sbv": f"0:00:01.000,0:00:02.000\n{A}\n\n0:00:02.000,0:00:03.000\n{B}\n{C}\n",
    "a.ass": (
        f"[Script Info]\n[Events]\nDialogue: 0,0:00:01.00,0:00:02.00,A,,0,0,0,,{A}\\N{B}\n"
        f"Dialogue: 0,0:00:02.00,0:00:03.00,A,,0,0,0,,{{\\i1}}{C}\n"
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_only_the_speech_is_read(saved, name):
    assert sentences(saved(name, FILES[name])) == MILL[:2]
