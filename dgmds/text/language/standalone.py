"""Whether a sentence can be understood alone, from 0 to 1.

Each flaw multiplies the measure by its factor. Shapes count in every language, and the words of
`data/cues.toml` in those that it lists.
"""

import numpy as np

from dgmds.support.arrays import Floats, Floats32, Ints, Mask
from dgmds.text.language.words import Shape

STANDS_ALONE = 0.6  # from here up, a sentence has one slight flaw at most

BY_GRADE = (1.0, 0.4, 0.05)  # a sentence; a list item or a lead-in; a heading or a formula
BY_TELLING_WORDS = (0.02, 0.15, 0.6, 0.85, 1.0)  # for none, one, and so on
OPENING = 3  # tokens: where a greeting or the label of a field stands
BRIEF = 12  # tokens: so short a sentence is all greeting, wherever the word is
GREETING = 0.25
FIELD = 0.35  # "Subject: ..."
OPENING_PRONOUN = 0.3  # "It was late."
EARLY_PRONOUN = 0.5  # before anything that it could stand for: "We need it for the farms."
LATER_PRONOUN = 0.9
POINTER = 0.6
CONNECTIVE = 0.55
LATE_CONNECTIVE = 0.75  # "We also ..."
ITEM = 0.5  # it opens with a number or a bracket, as an item of a list does
CAPITALS = 0.4  # a title or a shout, where other sentences are not written so
UNPAIRED = 0.4  # a bracket or a quotation mark whose partner is in another sentence
ASIDE = 0.6  # a question or a cry, in a text that is not made of such
LONG = 40  # tokens, from which the measure falls in proportion
ODD = 0.2  # the share of figures and code that prose may have for nothing


def standalone(
    shape: Ints, content: Mask, n_tokens: Ints, grade: Ints, odd: Floats, aside: Mask
) -> Floats32:
    """`shape` and `content` are of all tokens, end to end. The others have an entry a sentence."""
    first = np.cumsum(n_tokens) - n_tokens

    def has(flag: Shape) -> Mask:
        return (shape & flag.value) > 0

    def count(tokens: Mask) -> Ints:
        return np.add.reduceat(tokens, first, dtype=np.int32)

    def before(tokens: Mask) -> Ints:
        """For each token, how many of these come before it in its sentence."""
        running = np.cumsum(tokens, dtype=np.int32) - tokens
        return running - np.repeat(running[first], n_tokens)

    telling = content & ~has(Shape.VAGUE | Shape.GREETING)
    opening = before(np.ones(len(shape), bool)) < OPENING
    pronoun, greeting = has(Shape.PRONOUN), has(Shape.GREETING)
    in_capitals = count(content & has(Shape.CAPITAL)) > np.maximum(0.85 * count(content), 2)
    pointer = has(Shape.POINTER) | (has(Shape.PLACE) & np.roll(has(Shape.NUMBER), -1))
    quotes = count(has(Shape.OPENS_QUOTE)) - count(has(Shape.CLOSES_QUOTE))
    brackets = count(has(Shape.OPENS_BRACKET)) - count(has(Shape.CLOSES_BRACKET))
    flaws = (
        (GREETING, count(greeting & (opening | np.repeat(n_tokens <= BRIEF, n_tokens))) > 0),
        (FIELD, count(has(Shape.COLON) & opening) > 0),
        (POINTER, count(pointer) > 0),
        (CONNECTIVE, has(Shape.CONNECTIVE)[first]),
        (LATE_CONNECTIVE, np.roll(has(Shape.CONNECTIVE), -1)[first] & ~content[first]),
        (UNPAIRED, (quotes != 0) | (brackets != 0)),
        (ITEM, has(Shape.LABEL)[first]),
        (CAPITALS, in_capitals & (2 * in_capitals.sum() < len(first))),
        (ASIDE, aside),
    )
    measure = np.select(
        [pronoun[first], count(pronoun & (before(telling) == 0)) > 0, count(pronoun) > 0],
        [OPENING_PRONOUN, EARLY_PRONOUN, LATER_PRONOUN],
        1.0,
    )
    for factor, flawed in flaws:
        measure[flawed] *= factor
    # In a script without spaces, one token is a whole clause.
    n_telling = count(telling) + len(BY_TELLING_WORDS) * count(telling & has(Shape.CLAUSE))
    measure *= np.take(BY_GRADE, grade) * np.take(BY_TELLING_WORDS, n_telling, mode="clip")
    measure *= np.minimum(LONG / n_tokens, 1) * np.minimum((1 - odd) / (1 - ODD), 1) ** 2
    return measure.astype(np.float32)
