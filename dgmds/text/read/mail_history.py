"""What a mail's sender wrote, without the mail that it answers and without the signature."""

import re
from collections.abc import Iterator

from dgmds.text.documents import has_words

_FROM = re.compile(
    r"(?i)from|von|de|da|van|fra|från|frá|od|lähettäjä|saatja|feladó|kimden|de la|nuo|no|dari|từ"
    r"|от|от кого|від|από|מאת|من|จาก|差出人|送信者|发件人|寄件者|보낸 ?사람"
)
_SUBJECT = re.compile(
    r"(?i)subject|betreff|objet|asunto|assunto|oggetto|onderwerp|emne|ämne|efni|temat|předmět"
    r"|predmet|aihe|teema|tárgy|konu|subiect|tema|tēma|zadeva|perihal|subjek|chủ đề|тема|относно"
    r"|θέμα|נושא|الموضوع|เรื่อง|件名|主题|主旨|제목"
)
_FORWARDED = re.compile(
    r"(?i)\s*(?:fwd?|wg|tr|rv|enc|i|doorst|vs|vb|vl|pd|[iİ]lt|továbbítás|пересл|πρθ|转发|轉寄|転送"
    r"|전달) ?[:：]"
)
_FIELD = r"\*{0,2}([^\W\d][^\n:：*<>@]{0,24}?)[ \xa0]?[:：]\*{0,2}[ \t\xa0]*+([^\n]*+)"
_RULE = r"[ \t]*[-_]{2,}[^\n]{0,60}\n\s{0,4}"
# A long list of recipients is wrapped, and a page may make a paragraph of each field.
_HEADER = re.compile(
    rf"(?m)^(?:{_RULE})?"
    rf"(?P<fields>(?:[ \t]*{_FIELD}\n(?:[^\n:：]*@[^\n:：]*\n){{0,20}}+\n?){{3,10}}+)"
)
_FIELDS = re.compile(rf"(?m)^[ \t]*{_FIELD}")
_ADDRESS = re.compile(r"\w@[\w-]+\.\w")
_CLOCK = re.compile(r"\d[:.]\d\d\b")
_PREFIXES = re.compile(r"^(?:\s*\w{1,10} ?[:：])*\s*")

_ATTRIBUTION = r"(?:On|Am|Le|El|Il|Op|Em|Den|Dne|Dňa|W dniu|În) [^\n]{0,200}\d[^\n]{0,200}"
_QUOTATION = re.compile(
    rf"(?m)^(?:{_ATTRIBUTION}\n?)?[^\n]{{0,300}}:[ \t]*\n+(?=>)|^>.*\n?|^On .{{5,300}}wrote:$"
    r"|^(?=.{0,100}\d[:.]\d\d\b).{5,200}<[^\s<>@]+@[^\s<>]+>.{0,30}[:：]$"
)
_SIGNATURE = re.compile(
    r"(?m)^-- ?\n(?:.{0,100}\n){0,12}?(?:\n\n|\Z)|^(?:Sent from my|Get Outlook for) .{1,30}$"
    r"|^(?:Von meinem|Gesendet|Envoyé|Enviado|Inviato|Verzonden|Verstuurd|Sendt|Skickat|Wysłane"
    r"|Lähetetty|Odesláno|Отправлено|Hent|Hämta|Obtener|Obter|Télécharge[rz]|Scarica|Uzyskaj)"
    r" .{0,30}(?:iPhone|iPad|Outlook|Galaxy|Android).{0,25}$"
)


def own_text(whole: str, subject: str) -> str:
    """A mail that is forwarded, or that has nothing else, counts as the sender's own."""
    is_finnish_reply = subject.upper().startswith("VS") and "Lähettäjä:" in whole
    if _FORWARDED.match(subject) and not is_finnish_reply:
        own = _without_headers(re.sub("(?m)^> ?", "", whole), subject)
    else:
        own = _QUOTATION.sub("\n", whole)
        own = own[: next((start for start, _ in _headers(own, subject)), None)]
        own = own if has_words(own) else _without_headers(whole, subject)
    return _SIGNATURE.sub("", own).strip()


def _without_headers(text: str, subject: str) -> str:
    pieces, at = [], 0
    for start, end in _headers(text, subject):
        pieces.append(text[at:start])
        at = end
    return "\n".join([*pieces, text[at:]])


def _headers(text: str, subject: str) -> Iterator[tuple[int, int]]:
    """Where Outlook has put the sender, date and subject of an earlier mail.

    An invitation or a form has such fields too. A header is known by its words, or, in any
    language, by opening with an address and repeating this mail's subject.
    """
    topic, at = _topic(subject), 0
    while block := _HEADER.search(text, at):
        fields = list(_FIELDS.finditer(text, *block.span("fields")))
        at = block.end()
        for place, first in enumerate(fields[:-2]):
            if last := _last_field(fields[place:], topic):
                at = last.end()
                yield first.start() if place else block.start(), at
                break


def _last_field(fields: list[re.Match[str]], topic: str) -> re.Match[str] | None:
    """Of a header that opens with the first of these, if there is one."""
    sender, text = fields[0], fields[0].string
    fields = fields[: next((at for at, x in enumerate(fields) if at > 1 and _ends(x)), 9) + 1]
    repeats = any(topic and _topic(field[2]) == topic for field in fields[1:])
    has_subject = repeats or any(_SUBJECT.fullmatch(field[1]) for field in fields)
    has_time = any(_CLOCK.search(field[2]) for field in fields[1:])
    if _FROM.fullmatch(sender[1]):
        is_header = has_subject or (
            has_time and _ADDRESS.search(text, sender.end(1), fields[-1].end())
        )
    else:
        is_header = repeats and has_time and _ADDRESS.search(sender[2])
    return fields[-1] if is_header else None


def _ends(field: re.Match[str]) -> bool:
    """A blank line after the subject ends a header, even if the body opens with a colon."""
    return bool(_SUBJECT.fullmatch(field[1])) and field.string.startswith("\n\n", field.end())


def _topic(subject: str) -> str:
    return " ".join(_PREFIXES.sub("", subject).casefold().split())
