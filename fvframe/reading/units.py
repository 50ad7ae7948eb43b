"""Recognizes thousands and millions, as a title, a heading or a footnote states them."""

import functools
import re

SCALE_NAMES = {1.0: "dollars", 1e3: "thousands of dollars", 1e6: "millions of dollars", 1e9: "billions of dollars"}

_MONEY = r"(?:(?:us ?)?\$|usd)"
_YEAR_DOLLARS = r"(?:(?:u\.? ?s\.?|current|nominal|constant|real|fy ?\d+|\d{4}) )*(?:dollars|usd|\$)"


def _scale_pattern(word: str, letters: str, zeros: str) -> re.Pattern[str]:
    """A sum such as "$50 million", a name such as "Thousand Oaks" and "millions of borrowers" state no scale."""
    lead = rf"(?:(?<!not )\bin |(?<!\d){_MONEY} ?(?:in |of )?|(?<=[(\[,:;|–—-]) ?|^)"
    forms = (
        rf"(?:\bin )?(?<![a-z])(?<!\bof ){word}s of {_YEAR_DOLLARS}",  # thousands of dollars
        rf"{lead}(?<!\d-){word}s\b(?! of\b)(?: {_YEAR_DOLLARS})?",  # in thousands
        rf"{lead}(?<!\d-){word}\b(?: {_YEAR_DOLLARS}|(?![ -][a-z]))",  # $ million
        rf"(?:(?<=dollars )|(?<=amounts )){word}s\b",  # dollars thousands
        rf"(?:\bin )?(?<![\d]){_MONEY} ?(?:in )?(?:{letters})\b",  # $K
        rf"(?<![\d.])(?<!\d )\b(?:{letters}) ?{_MONEY}(?! ?\d)",  # K$
        rf"(?:\bin |{_MONEY} ?(?:in )?|(?<=\()|(?<!\d)(?<!\d )(?=['’]|{zeros}['’]?s))['’]?{zeros}(?:['’]?s)?"
        r"(?!\d|[-,.' ]\d)(?: omitted)?",  # $000, (000s)
        rf"(?:\bin |\bx ?|× ?|(?<=\() ?|\bunits?: ?){_MONEY}? ?1,?{zeros}(?:['’]?s| dollars|(?= ?\)|$))",  # x $1,000
    )
    return re.compile("|".join(forms))


@functools.cache
def _scales() -> dict[float, re.Pattern[str]]:
    return {
        1e9: _scale_pattern("billion", "bn|bil|b", "000,?000,?000"),
        1e6: _scale_pattern("million", "mm|mn|mil|m", "000,?000"),
        1e3: _scale_pattern("thousand", "k|thous?", "000"),
    }


_HINT = re.compile(r"thous|illion|000|\$|usd")
_PLAIN_UNIT = re.compile(
    r"[\W_]*(?:(?:in |whole )*(?:dollars|usd|percent|pct|years?|quarters?|months?|date|amount|units?))?[\W_]*"
)
_MENTION = re.compile(r"\b(?:thousands|[mb]illions)\b(?! of [a-z])|(?<!\d)\((?:k|mm?|mn|bn)\)|\bin (?:k|mm?)$")
_LONGEST = 2000


def _words(cell: object) -> str:
    text = re.sub(r"_(?=(?:thousands|[mb]illions)$)", ", ", str(cell)[:_LONGEST].lower().strip())
    return " ".join(text.replace("_", " ").split())


def scales_in(text: str) -> set[float]:
    """Return the scales that a title or heading states, such as 1000 for "in thousands" or "($000)"."""
    words = _words(text)
    return {scale for scale, form in _scales().items() if form.search(words)} if _HINT.search(words) else set()


def mentions_a_scale(text: str) -> bool:
    """Tell whether text may mean a scale even where `scales_in` finds none, as "rounded to thousands" does."""
    return bool(scales_in(text) or _MENTION.search(_words(text)))


def without_scale(cell: object) -> str:
    """Return a heading in lower case, without any scale such as "$000"."""
    words = _words(cell)
    for form in _scales().values() if _HINT.search(words) else ():
        words = form.sub(" ", words)
    return words


def is_unit(cell: object) -> bool:
    """Tell whether a cell holds a unit and nothing else, such as "$", "(percent)" or "$ millions"."""
    return isinstance(cell, str) and cell.strip() != "000" and bool(_PLAIN_UNIT.fullmatch(without_scale(cell)))
