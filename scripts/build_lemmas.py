"""Build dgmds/text/data/wordnet.txt.gz from WordNet 3.0, as Debian's wordnet-base installs it.

    python scripts/build_lemmas.py [/usr/share/wordnet]

Each line is `key<TAB>value`. The key `n:child` gives how often that noun is tagged in WordNet's
concordances, and `n>children` lists the lemmas of an irregular form. The parts of speech are n, v,
a and r. WordNet's licence notice is written beside the table.
"""

import gzip
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

DATA = Path(__file__).resolve().parents[1] / "dgmds" / "text" / "data"
PARTS_OF_SPEECH = {"n": "noun", "v": "verb", "a": "adj", "r": "adv"}
SENSE_TYPES = {"1": "n", "2": "v", "3": "a", "4": "r", "5": "a"}  # 5 is a satellite adjective


def rows(path: Path) -> Iterator[list[str]]:
    """The fields of each line, without the licence, whose lines are indented."""
    return (line.split() for line in path.read_text().splitlines() if not line.startswith(" "))


def table(wordnet: Path) -> Iterator[str]:
    tagged: Counter[str] = Counter()
    for sense, _, count in rows(wordnet / "cntlist.rev"):
        lemma, kind = sense.split("%")
        tagged[f"{SENSE_TYPES[kind[0]]}:{lemma}"] += int(count)
    for part, name in PARTS_OF_SPEECH.items():
        for lemma, *_ in rows(wordnet / f"index.{name}"):
            if lemma.isalpha():
                yield f"{part}:{lemma}\t{tagged[f'{part}:{lemma}']}"
        for form, *lemmas in rows(wordnet / f"{name}.exc"):
            if form.isalpha():
                yield f"{part}>{form}\t{' '.join(lemmas)}"


def licence(wordnet: Path) -> str:
    lines = (wordnet / "index.noun").read_text().splitlines()
    return "".join(" ".join(line.split()[1:]) + "\n" for line in lines if line.startswith(" "))


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "/usr/share/wordnet")
    (DATA / "wordnet.txt.gz").write_bytes(gzip.compress("\n".join(table(folder)).encode(), mtime=0))
    (DATA / "wordnet-licence.txt").write_text(licence(folder))
