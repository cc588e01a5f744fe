"""Chats and transcripts as text: who speaks and when is kept apart from what is said."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgmds.errors import InputError
from dgmds.text.read.options import Options
from dgmds.text.read.talk.lines import documents_in
from tests.text.read import makers
from tests.text.read.makers import MILL, documents, sentences

WHO = ["Ana Reed", "Tom Vale"] * 3

CHATS = {  # a message's heading, with its time between bars
    "android": "|03/02/2026, 09:1{at}| - {who}: ",
    "android-us": "|2/3/26, 9:1{at}\u202fAM| - {who}: ",
    "android-de": "|03.02.26, 9:1{at} vorm.| - {who}: ",
    "android-es": "|3/2/26 9:1{at}\xa0a.\xa0m.| - {who}: ",
    "android-pt": "|03/02/2026 9:1{at} da manhã| - {who}: ",
    "android-fi": "|3.2.2026 klo 9.1{at}| - {who}: ",
    "android-fr-ca": "|2026-02-03 09 h 1{at}| - {who} : ",
    "android-zh": "|2026/2/3 上午9:1{at}| - {who}: ",
    "android-ko": "|2026. 2. 3. 오전 9:1{at}| - {who}: ",
    "android-ar": "|٣\u200f/٢\u200f/٢٠٢٦، ٩:١{at} ص| - {who}: ",
    "ios": "[|03/02/2026, 09:1{at}:05|] {who}: ",
    "ios-stranger": "[|2/3/26, 9:1{at}:05\u202fPM|] ~\u202f{who}: ",
    "ios-old": "|03.02.26, 09:1{at}:05|: {who}: ",
    "whatsapp-web": "[|09:1{at}, 03/02/2026|] {who}: ",
    "telegram-copy": "\n{who}, [|03.02.2026 09:1{at}|]\n",
    "discord": "\n[|03-Feb-26 09:1{at} AM|] {who}\n",
    "slack-copy": "\n{who}  |9:1{at} AM|\n",
    "zoom": "|09:1{at}:05|\t From  {who} : ",
    "zoom-new": "|2026-02-03 09:1{at}:05| From {who} to Everyone:\n\t",
}
TRANSCRIPTS = {
    "otter": "\n{who}  |0:1{at}|\n",
    "rev": "\n{who} (|00:1{at}|):\n",
    "zoom-captions": "\n[{who}] |09:1{at}:05|\n",
    "teams": "\n|0:0:1{at}.5| --> 0:0:2{at}.0\n{who}\n",
    "bracketed": "[|00:00:1{at}|] {who}: ",
    "meet": "|00:00:1{at}|\n\n{who}: ",
    "markdown": "\n**{who}** [|00:1{at}|]: ",
    "interview": "\n{who}: ||",
    "bold": "\n**{who}:** ||",
}


def written(layout, texts=MILL):
    """The file, and the speaker and time of each text."""
    heads = [layout.format(at=at, who=who) for at, who in enumerate(WHO)]
    times = [" ".join(head.split("|")[1].replace("\u200f", " ").split()) or None for head in heads]
    lines = (f"{head.replace('|', '')}{text}\n" for head, text in zip(heads, texts, strict=True))
    return "".join(lines), list(zip(WHO, times, strict=True))


@pytest.mark.parametrize("line_end", ["\n", "\r\n"], ids=["lf", "crlf"])
@pytest.mark.parametrize("kind", CHATS)
def test_a_message_is_a_document(saved, kind, line_end):
    text, said = written(CHATS[kind])
    found = documents(saved("chat.txt", text.replace("\n", line_end)))
    assert [each.text for each in found] == MILL
    assert [(each.columns["speaker"], each.columns["time"]) for each in found] == said


@pytest.mark.parametrize("kind", TRANSCRIPTS)
def test_a_transcript_is_one_document_whose_offsets_count_the_file(saved, kind):
    text, said = written(TRANSCRIPTS[kind])
    (found,) = documents(path := saved("talk.txt", text))
    assert sentences(path) == MILL
    for sentence, expected in zip(MILL, said, strict=True):
        assert (start := found.text.index(sentence)) == text.index(sentence)
        assert [turn[1:3] for turn in found.turns if turn.start <= start][-1] == expected


def test_a_transcript_in_word(saved):
    text, _ = written(TRANSCRIPTS["otter"])
    text = f"Ana Reed started transcription\n{text}\nAna Reed stopped transcription"
    body = "".join(f"<w:p>{makers.run(line)}</w:p>" for line in text.split("\n"))
    assert sentences(saved("meeting.docx", makers.docx(body))) == MILL


def test_no_sentence_runs_from_one_speaker_to_the_next(saved):
    texts = [MILL[0][:-1] + " and", MILL[1].lower(), *MILL[2:]]
    assert sentences(saved("talk.txt", written(TRANSCRIPTS["otter"], texts)[0])) == texts


@pytest.mark.parametrize(
    "stamp",
    ["0:0{at}\n", "[00:0{at}.000 --> 00:09.000]  ", "[Ana Reed] 00:00:0{at}\n"],
    ids=["youtube", "whisper", "one-speaker"],
)
def test_a_sentence_runs_across_times(saved, stamp):
    halves = [half for text in MILL[:4] for half in re.fullmatch("(.* )(.* .*)", text).groups()]
    text = "".join(f"{stamp.format(at=at)}{half}\n" for at, half in enumerate(halves))
    assert sentences(saved("talk.txt", text)) == MILL[:4]


def test_androids_notices_are_no_sentences(saved):
    lines = [
        "Messages and calls are end-to-end encrypted. Tap to learn more.",
        'Ana Reed created group "Mill: the sale"', "Ana Reed added +44 7700 900123",
        f"Ana Reed: {MILL[0]}\n\nNote: {MILL[1]}", "Ana Reed: <Medien ausgeschlossen>",
        "mum: This message was deleted", "mum: null", f"mum: {MILL[2]} <This message was edited>",
        f"\u202a+44 7700 900123\u202c: IMG-20260203-WA0001.jpg (file attached)\n{MILL[3]}",
    ]  # fmt: skip
    found = documents(saved("a.txt", "".join(f"03/02/2026, 09:10 - {x}\n" for x in lines)))
    assert [(x.name[-7:], x.columns["speaker"], x.text) for x in found] == [
        ("a.txt:4", "Ana Reed", f"{MILL[0]}\n\nNote: {MILL[1]}"),
        (".txt:10", "mum", MILL[2]),
        (".txt:11", "+44 7700 900123", MILL[3]),
    ]


def test_the_notices_of_ios_are_known_in_any_language(saved):
    lines = [
        "Mühle: \u200eNachrichten und Anrufe sind Ende-zu-Ende-verschlüsselt.",
        "\u200eAna hat Tom zur Gruppe hinzugefügt.", "Ana: \u200eBild weggelassen",
        f"Ana: {MILL[0]} \u200e<Anhang: 00000012-PHOTO.jpg>", f"Tom: {MILL[1]}",
        "Tom: Plan.pdf • \u200e3 Seiten \u200eDokument weggelassen",
    ]  # fmt: skip
    chat = "".join(f"\u200e[03.02.26, 09:10:11] {line}\r\n" for line in lines)
    assert [each.text for each in documents(saved("_chat.txt", chat))] == MILL[:2]


def test_a_notice_is_one_line(saved):
    text = f"03/02/2026, 09:00 - Ana added Tom\n{MILL[5]}\n{written(CHATS['android'])[0]}"
    assert [each.text for each in documents(saved("a.txt", text))] == [MILL[5], *MILL]


def test_irc(saved):
    lines = [f"<ana> {MILL[0]}", "-!- tom has joined the channel", f"<@tom> {MILL[1]}"] * 2
    found = documents(saved("mill.log", "".join(f"09:10 {line}\n" for line in lines)))
    assert [(x.columns["speaker"], x.text) for x in found] == [
        ("ana", MILL[0]),
        ("tom", MILL[1]),
    ] * 2


def test_a_chat_of_pictures_says_so(saved):
    with pytest.raises(InputError, match="only notices and media"):
        documents(saved("a.txt", written(CHATS["android"], ["<Media omitted>"] * 6)[0]))


def numbered(pattern, *labels):
    rows = zip(labels * 6, MILL, strict=False)
    return "".join(pattern.format(label, text, at=at) for at, (label, text) in enumerate(rows))


PROSE = {
    "notes": numbered("{}: {}\n\n", "Note", "Warning"),
    "reviews": numbered("{}: {}\n", "Pros", "Cons"),
    "glossary": numbered("{}: {}\n", "Mill Race", "Sluice Gate", "Hopper", "Weir", "Leat", "Cog"),
    "changes": numbered("{}:\n- {}\n\n", "Enhancements", "Deprecations"),
    "versions": numbered("Changes (2.24.1{at} to 2.24.2{at})\n{1}\n\n", ""),
    "form": "Miller: Ana Reed\nValley: Upper Dale\n\n" * 4,
    "diary": numbered("03/02/2026, 09:1{at} - {1}\n", ""),
    "timeline": numbered("2026-02-03 09:1{at} - {}{}\n", "Alarm raised: ", "", "It was seen: "),
    "log": numbered("2026-02-03 09:10:0{at} {}: {}\n", "INFO", "ERROR mill"),
    "programme": numbered("1{at}:00 - {}: {}\n", "Intro", "Talk", "Lunch", "Panel", "Tour", "Tea"),
    "timetable": numbered("{} 09:0{at}\n{}\n", "Monday", "Tuesday"),
    "verses": numbered("{} 3:1{at}\n{}\n\n", "John", "Luke"),
    "numbered-verses": numbered("1:{at} {1}\n", ""),
    "quoting": "\n\n".join([*MILL * 3, written(CHATS["android"])[0], *MILL]),
}  # fmt: skip


@pytest.mark.parametrize("kind", PROSE)
def test_prose_is_left_as_it_is(saved, kind):
    (found,) = documents(saved("a.txt", PROSE[kind]))
    assert (found.text, found.columns, found.turns) == (PROSE[kind], None, ())


PIECES = [
    "\n", "\n", "\r\n", " ", "Ana: ", "Tom Vale", "[", "]", "0:01", "00:02:03", " - ", "\u200e",
    "\n03/02/2026, 09:10 - Ana: ", "\nTom: ", "\nAna: ", "\n0:02\n", MILL[0],
]  # fmt: skip


@given(st.lists(st.sampled_from(PIECES), max_size=40))
@settings(max_examples=300, derandomize=True, deadline=None, database=None)
def test_a_transcript_keeps_every_sentence_in_its_place(pieces):
    text = "".join(pieces) + f"\n{MILL[1]}"
    found = list(documents_in(text, "a", Options())) if "\u200e" not in text[-80:] else []
    for each in found:
        if each.turns:
            assert all(new in (old, " ", "•") for old, new in zip(text, each.text, strict=True))
            assert each.text.endswith(MILL[1])
