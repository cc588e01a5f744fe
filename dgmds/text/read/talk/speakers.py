"""Whether the words before a colon name a speaker, as "Ana Reed" does and "Note" does not."""

import re
from collections import Counter
from collections.abc import Iterable

MOST_WORDS = 5  # of a name, without what follows it in brackets
NEARLY_ALL = 0.8  # of the lines: if so many have a label, it need not look like a name

NAME = r"[^\s:：\"“”«»„<>\[\]=|{}#/*(-][^\n:：\"“”«»„<>=|{}*]{0,70}?"
LABEL = rf"(?:\*\*)?(?P<speaker>\[[^\n\[\]]{{1,40}}\]|{NAME})(?:\*\*)? ?(?::(?:\*\*)?(?=\s|$)|：)"
"""A name and its colon, perhaps in bold."""

# What opens the fields of a form, the parts of a manual, the lines of a log or a day's programme.
_FIELD_WORDS = """
    abstract action added address advantage also arg argument attribute author background benefit
    bug category cause caution cc change changed close comment con conclusion context cost date day
    deadline decision default definition dependencies description detail direction disadvantage due
    duration email example exercise explanation feature fig figure file finding fix fixed from goal
    hint id impact important ingredient input instruction issue keyword lesson licence license link
    location meaning method mitigation name nb note objective option outcome output owner param
    parameter phone price priority pro problem proof ps purpose raise rating rationale reason
    recommendation reference remark removed result return review risk sent solution source status
    step subject summary symptom syntax table tag takeaway task text theorem time tip title to todo
    topic total type update url usage verdict version what when where who why yield monday tuesday
    wednesday thursday friday saturday sunday
"""
_FIELD = re.compile(
    r"(?i)(?:(?:key|next|see|best|expected|actual|release|related|further) )?"
    rf"(?:{'|'.join(_FIELD_WORDS.split())})(?:s|(?<=[sx])es)?[ \d.]*"
    r"|(?:.* )?(?-i:TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|FATAL|CRITICAL)\b.*"
    r"|\w*(?:warning|error|exception)s?|traceback.*"
)
_PARTICLES = frozenset(
    [
        "al",
        "bin",
        "da",
        "de",
        "del",
        "della",
        "den",
        "der",
        "di",
        "dos",
        "du",
        "el",
        "la",
        "le",
        "of",
        "the",
        "van",
        "von",
        "y",
    ]
)


def cleaned(label: str) -> str:
    """Without the marks that apps put around a name."""
    return " ".join(re.sub(r"^\[(.*)\]$", r"\1", label).split()).lstrip("~@ ")


def looks_like_a_name(label: str) -> bool:
    """Capitalised words, a word of a script without capitals, or a telephone number."""
    if re.fullmatch(r"\+\d[\d ()‑-]{6,}", label):
        return True
    words = [word for word in _words(label) if word not in _PARTICLES]
    return may_be_a_name(label) and not any(word[0].islower() for word in words)


def may_be_a_name(label: str) -> bool:
    """People also go by nicknames, and by the names of their telephones."""
    words = _words(label)
    is_worded = any(map(str.isalpha, label))
    return is_worded and 0 < len(words) <= MOST_WORDS and not _FIELD.fullmatch(label)


def recurring(labels: Iterable[str]) -> set[str]:
    """Those that may be names, and stand more than once."""
    counts = Counter(labels)
    return {
        label
        for label, count in counts.items()
        if count > 1 and (may_be_a_name(label) or looks_like_a_name(label))
    }


def is_full_name(label: str) -> bool:
    """Enough like a name to be believed at its only appearance."""
    return looks_like_a_name(label) and (label.isupper() or len(_words(label)) > 1)


def _words(label: str) -> list[str]:
    return re.sub(r"\(.*\)", "", label).split()
