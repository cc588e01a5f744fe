import pytest

from dgmds.errors import InputWarning
from tests.text.read.makers import MILL, documents, mail, sentences

TEXT = " ".join(MILL[:2]) + "\n"
OLD = "Has anybody heard what became of the mill?"


@pytest.fixture
def read(saved):
    return lambda message: sentences(saved("a.eml", message.as_bytes()))


@pytest.mark.parametrize("transfer", ["quoted-printable", "base64", "8bit"])
@pytest.mark.parametrize("charset", ["utf-8", "koi8-r"])
def test_a_body_is_decoded_and_read_once(read, transfer, charset):
    text = "Старая мельница у реки закрылась в конце апреля."
    message = mail(text, cte=transfer, charset=charset)
    message.add_alternative(f"<p>{text}</p>", subtype="html")
    assert read(message) == [text]


@pytest.mark.parametrize(
    "rest",
    [
        f"\nOn Tue, 3 Mar 2026 at 09:12, a friend of the mill <b@example.org>\nwrote:\n\n> {OLD}\n",
        f"\n-----Original Message-----\nFrom: B\nSent: Tuesday\nTo: A\nSubject: Mill\n\n{OLD}\n",
        "\n-- \nThis mail is meant only for its reader.\n",
    ],
)
def test_history_and_signature_are_left_out(read, rest):
    assert read(mail(TEXT + rest)) == MILL[:2]


def test_a_forwarded_mail_is_the_message(read):
    header = "---------- Forwarded message ---------\nFrom: B\nDate: Tuesday\nSubject: Mill\n\n"
    assert read(mail(f"{MILL[5]}\n\n{header}{TEXT}", "Fwd: Mill")) == [MILL[5], *MILL[:2]]


def test_html_alone_and_an_attachment(read):
    message = mail(f'<p>{TEXT}</p><blockquote type="cite">{OLD}</blockquote>', subtype="html")
    message.add_attachment(b"%PDF-", "application", "pdf", filename="deeds.pdf")
    with pytest.warns(InputWarning, match="deeds.pdf is not read"):
        assert read(message) == MILL[:2]


def test_a_mailbox_has_a_document_a_message(saved):
    texts = ["One is here.\n\n>From the mill.", "Two is here."]
    box = "".join(f"From - Tue Mar  3 09:12:00 2026\n{mail(text)}\n" for text in texts)
    first, second = documents(saved("Inbox", box))
    assert (first.text, second.name[-7:]) == ("One is here.\n\nFrom the mill.", "Inbox:2")
