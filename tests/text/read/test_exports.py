"""Chats that are exported as JSON, as a page, or as a folder or archive of files."""

import json
import logging

import pytest

from dgmds.errors import InputError
from tests.text.read.makers import MILL, documents, zipped

A, B = MILL[:2]
WHEN = "2026-02-03T09:10:00Z"
TELEGRAM = {
    "name": "Mill",
    "messages": [
        {"id": 1, "type": "service", "date": WHEN, "actor": "Ana", "text": "Ana made a group."},
        {"id": 2, "type": "message", "date": WHEN, "from": "Ana",
         "text": [A[:4], {"type": "bold", "text": A[4:7]}, A[7:], {"type": "pre", "text": "x=1"}]},
        {"id": 3, "type": "message", "date": WHEN, "from": "Zoë", "photo": "a.jpg", "text": ""},
        {"id": 4, "type": "message", "date": WHEN, "from": "Zoë", "text": B},
    ],
}  # fmt: skip
SLACK = [
    {"type": "message", "subtype": "channel_join", "user": "U1", "ts": "1770109800.0001",
     "text": "<@U1> has joined the channel"},
    {"type": "message", "user": "U1", "user_profile": {"real_name": "Ana"},
     "ts": "1770109800.0002", "text": f"{A} :tada::skin-tone-2:"},
    {"type": "message", "subtype": "bot_message", "username": "Zoë", "ts": "1770109800.0003",
     "text": "", "attachments": [{"text": B.replace("rye", "<https://example.org|rye>")}]},
]  # fmt: skip
EXPORTS = {
    "telegram": TELEGRAM,
    "telegram-account": {
        "about": "Here is all the data that you asked for.",
        "profile_pictures": [{"date": WHEN, "photo": "a.jpg"}],
        "chats": {"list": [{"name": "Empty", "messages": []}, TELEGRAM]},
    },
    "slack": SLACK,
    "slack-api": {"ok": True, "messages": SLACK},
    "discord": {"channel": {"name": "mill"}, "messages": [
        {"type": kind, "timestamp": WHEN, "author": {"name": who}, "content": text}
        for kind, who, text in [
            ("GuildMemberJoin", "Ana", "Joined the server."), ("Default", "Ana", A),
            ("Reply", "Zoë", B),
        ]
    ]},
    "teams": {"value": [
        {"messageType": kind, "createdDateTime": WHEN, "from": {"user": {"displayName": who}},
         "body": {"contentType": "html", "content": f"<p>{text}</p>"}}
        for kind, who, text in [
            ("systemEventMessage", "", "A call began."), ("message", "Ana", A),
            ("message", "Zoë", B),
        ]
    ]},
    "messenger": {"participants": [{"name": "Ana"}], "messages": [
        {"sender_name": who, "timestamp_ms": 1770109800000, "content": text}
        for who, text in [("Ana", "Ana sent an attachment."), ("Ana", A), ("ZoÃ«", B)]
    ]},
    "google": {"messages": [
        {"creator": {"name": who}, "created_date": WHEN, "text": text}
        for who, text in [("Ana", A), ("Zoë", B)]
    ]},
}  # fmt: skip


def said(path, *columns):
    return [(x.text, *map(x.columns.get, columns)) for x in documents(path)]


@pytest.mark.parametrize("indent", [None, 1], ids=["compact", "indented"])
@pytest.mark.parametrize("kind", EXPORTS)
def test_a_message_record_is_a_document(saved, kind, indent):
    path = saved("chat.json", json.dumps(EXPORTS[kind], indent=indent))
    assert said(path, "speaker", "time") == [(A, "Ana", WHEN), (B, "Zoë", WHEN)]


def test_messages_as_json_lines(saved):
    assert said(saved("a.jsonl", "\n".join(map(json.dumps, SLACK)))) == [(A,), (B,)]


def test_records_with_an_author_and_a_date_are_no_chat(saved):
    reviews = [{"type": "service", "text": A}, {"author": "Ana", "date": WHEN, "text": B}]
    assert [x.text for x in documents(saved("a.json", json.dumps(reviews)))] == [A, B]


SLACK_EXPORT = {
    "users.json": [{"id": "U1", "name": "ana", "profile": {"real_name": "Ana Reed", "title": B}}],
    "channels.json": [{"id": "C1", "name": "mill", "text": "All about the sale of the mill."}],
    "mill/2026-02-02.json": SLACK[:1],
    "mill/2026-02-03.json": [
        {"type": "message", "user": "U1", "ts": "1770109800.1",
         "text": "<@U1> &amp; I are in <#C1|mill>."}
    ],
    "news/2026-02-03.json": SLACK,
}  # fmt: skip


@pytest.mark.parametrize("is_zipped", [False, True], ids=["folder", "zip"])
def test_a_whole_export_of_slack(saved, tmp_path, caplog, is_zipped):
    files = {name: json.dumps(value) for name, value in SLACK_EXPORT.items()}
    for name, content in files.items():
        saved(f"export/{name}", content)
    path = saved("export.zip", zipped(files)) if is_zipped else tmp_path / "export"
    assert said(path, "speaker", "channel") == [
        ("@Ana Reed & I are in #mill.", "Ana Reed", "mill"),
        (A, "Ana Reed", "news"),
        (B, "Zoë", "news"),
    ]
    assert not [each for each in caplog.records if each.levelno >= logging.WARNING]


def test_whatsapps_archive_with_media(saved, caplog):
    chat = f"[03/02/2026, 09:10:00] Ana: {A}\n[03/02/2026, 09:11:00] Tom: {B}\n"
    files = {"_chat.txt": chat, "1-PHOTO.jpg": b"\xff\xd8\0\1", "torn.pdf": b"%PDF-1.4"}
    assert said(saved("chat.zip", zipped(files)), "speaker") == [(A, "Ana"), (B, "Tom")]
    (warning,) = [each for each in caplog.records if each.levelno >= logging.WARNING]
    assert "chat.zip/torn.pdf" in warning.getMessage()


def test_an_archive_that_unpacks_beyond_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr("dgmds.files.unpacking.FREE_SIZE", 1000)
    monkeypatch.setattr("dgmds.files.unpacking.MAX_RATIO", 20)
    with pytest.raises(InputError, match="over 20 times its size"):
        documents(saved("a.zip", zipped({"a.txt": "a " * 100_000, "b.txt": A})))


def test_telegrams_page(saved):
    def message(name, text):
        return (
            '<div class="message default clearfix"><div class="body">'
            f'<div class="pull_right date details" title="{WHEN}">09:10</div>'
            f'{name}<div class="text">{text}</div></div></div>'
        )

    page = (
        '<!DOCTYPE html><html><body><div class="history">\n'
        '<div class="message service"><div class="body details">Ana made the group.</div></div>'
        + message('<div class="from_name">\nAna\n</div>', A.replace("old", "<b>old</b>"))
        + message("", B)
    )
    assert said(saved("messages.html", page), "speaker", "time") == [
        (A, "Ana", WHEN),
        (B, "Ana", WHEN),
    ]
