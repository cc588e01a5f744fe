"""Outlook puts the mail that is answered under a header in the sender's language."""

import pytest

from tests.text.read.makers import MILL, mail, sentences

OLD = "Has anybody heard what became of the mill?"
LABELS = {
    "da": "Fra|Sendt|Til|Emne",
    "pl": "Od|Wysłano|Do|Temat",
    "fi": "Lähettäjä|Lähetetty|Vastaanottaja|Aihe",
    "fr": "De\xa0|Envoyé\xa0|À\xa0|Objet\xa0",
    "es": "De|Enviado el|Para|Asunto",
    "nl": "Van|Verzonden|Aan|Onderwerp",
    "ru": "От|Отправлено|Кому|Тема",
    "ja": "差出人|送信日時|宛先|件名",
    "unlisted": "Oddi wrth|Anfonwyd|At|Pwnc",
}
VALUES = ["Bo <b@example.org>", "2.2.2026 10:15", "Ida <a@example.org>;\nc@example.org", "Møllen"]


def header(language, line="{}: {}\n"):
    return "".join(map(line.format, LABELS[language].split("|"), VALUES))


@pytest.fixture
def read(saved):
    return lambda *parts, **how: sentences(saved("a.eml", mail(*parts, **how).as_bytes()))


@pytest.mark.parametrize("language", LABELS)
def test_the_history_is_left_out(read, language):
    assert read(f"{MILL[0]}\n\n{header(language)}\n{OLD}\n", "SV: Møllen") == MILL[:1]


@pytest.mark.parametrize(
    "above",
    [
        "-----Oprindelig meddelelse fra en ven-----\n",
        "_" * 32 + "\n",
        "Sendt fra min iPhone\n\n",
        "Tlf: 12\n",
    ],
    ids=["title", "rule", "telephone", "field"],
)
def test_what_stands_above_the_header(read, above):
    text = f"{MILL[0]}\n\n{above}{header('da', '*{}:* {}' + chr(10))}\n{OLD}\n"
    assert read(text, "Another matter") == MILL[:1]


@pytest.mark.parametrize("line", ["<b>{}:</b> {}<br>", "<p><b>{}:</b> {}</p>"], ids=["br", "p"])
def test_a_header_in_html(read, line):
    fields = header("pl", line).replace("<b@", "&lt;b@").replace("<a@", "&lt;a@")
    page = f"<p>{MILL[0]}</p><hr><div>{fields}</div><p>{OLD}</p>"
    assert read(page, "ODP: Møllen", subtype="html") == MILL[:1]


@pytest.mark.parametrize(
    ("prefix", "language", "kept"), [("VS", "da", 2), ("PD", "pl", 2), ("VS", "fi", 1)]
)
def test_a_forwarded_mail_is_kept_without_its_header(read, prefix, language, kept):
    text = f"{MILL[0]}\n\n{header(language)}\nNote: {MILL[1]}\n"
    assert read(text, f"{prefix}: Møllen") == [MILL[0], f"Note: {MILL[1]}"][:kept]


@pytest.mark.parametrize(
    "fields",
    [
        "Fra: Odense\nTil: Aarhus\nDato: 2.2.2026 10:15",
        "Host: b@example.org\nWhen: 10:15\nWhere: Hall",
    ],
    ids=["journey", "invitation"],
)
def test_other_fields_do_not_end_a_mail(read, fields):
    assert read(f"{MILL[0]}\n\n{fields}\n\n{MILL[1]}\n")[-1] == MILL[1]


def test_lines_may_end_in_carriage_returns(saved):
    data = mail(f"{MILL[0]}\n\n{header('da')}\n{OLD}\n", cte="8bit").as_bytes()
    assert sentences(saved("a.eml", data.replace(b"\n", b"\r"))) == MILL[:1]
