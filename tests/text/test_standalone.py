import pytest

from dgmds.text.analysis import analyse
from dgmds.text.documents import Document
from dgmds.text.language.standalone import STANDS_ALONE

AROUND = "The harbour was closed by a winter storm. Fishing boats stayed in port for a week."
CLEAR = {
    "plain": "The council will repair the sea wall before the summer.",
    "pronoun after its noun": "The council will repair its sea wall before the summer.",
    "brackets in pairs": "The council (the harbour's owner) will repair the sea wall.",
}
FLAWED = {
    "scrap": "I need to know.",
    "greeting": "Thank you all for coming to the harbour tonight.",
    "farewell": "May God bless the harbour and the town.",
    "heading": "Repairs To The Sea Wall",
    "form field": "Subject: repairs to the sea wall in the harbour.",
    "opening pronoun": "They will repair the sea wall before the summer.",
    "early pronoun": "We need it for the repair of the sea wall.",
    "connective": "However, the council will repair the sea wall.",
    "half a quotation": 'The council will repair the sea wall," the mayor promised.',
    "rhetorical question": "Who will repair the sea wall?",
}


def measure(text, at=0):
    return analyse([Document("", text)]).standalone[at]


@pytest.mark.parametrize("name", CLEAR | FLAWED)
def test_flaws_are_found_among_prose(name):
    sentence = (CLEAR | FLAWED)[name]
    assert (measure(f"{AROUND}\n\n{sentence}\n\n{AROUND}", 2) >= STANDS_ALONE) == (name in CLEAR)


def test_a_ticket_may_be_a_question():
    assert measure("Where do I order a virtual card?") >= STANDS_ALONE


def test_other_languages_have_their_own_cues():
    text = "Der Sturm hat den Hafen der Stadt zerstört. Deshalb bleiben die Boote nun im Hafen."
    assert measure(text, 0) >= STANDS_ALONE > measure(text, 1)
    assert measure("风暴关闭了城市的港口。") >= STANDS_ALONE
