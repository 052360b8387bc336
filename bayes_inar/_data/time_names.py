"""The words that name times and their parts."""

import re
import unicodedata
from functools import cache
from itertools import product
from typing import Any

# The first to claim a spelling keeps it. Czech short forms, such as "pro", name products too.
_LANGUAGES = (
    *("en", "de", "de_AT", "fr", "es", "pt", "it", "nl", "sv", "da", "nb", "fi", "pl", "cs", "hu"),
    *("ro", "el", "tr", "ru", "uk", "id", "ms", "sw", "fil", "hi", "ar"),
)
_FULL_NAMES_ONLY = ("cs",)
_OTHER_SPELLINGS = {"fév": 2, "mär": 3, "mrz": 3, "sept": 9, "maerz": 3}
_SHORTEST = 3  # bytes: three Latin letters


@cache
def _months() -> dict[str, int]:
    from babel.dates import get_month_names

    found = dict(_OTHER_SPELLINGS)
    for language in _LANGUAGES:
        widths: Any = ["wide", *["abbreviated"] * (language not in _FULL_NAMES_ONLY)]
        contexts: Any = ("format", "stand-alone")
        for width, context in product(widths, contexts):
            for number, name in get_month_names(width, context, language).items():
                found.setdefault(name.casefold().rstrip("."), number)
    for name, number in list(found.items()):  # Capitals often lose their accents.
        bare = unicodedata.normalize("NFKD", name.replace("\N{LATIN SMALL LETTER DOTLESS I}", "i"))
        if (plain := re.sub("[\u0300-\u036f]", "", bare)).isascii():
            found.setdefault(plain, number)
    return {name: number for name, number in found.items() if len(name.encode()) >= _SHORTEST}


def month_of(word: str) -> int | None:
    """Return the number of a month that is named in any of the widely used languages."""
    word = word.casefold().rstrip(".").replace("i\N{COMBINING DOT ABOVE}", "i")
    return None if len(word.encode()) < _SHORTEST or word[0].isdigit() else _months().get(word)


_ROLES = {
    "year": "(?:(?:financial|fiscal) )?year|fy|jaar|yr|yyyy|jahr|année|annee|año|ano|anno",
    "month": "month|mon|mo|mm|monat|mois|mes|mês|maand|mese",
    "quarter": "quarter|qtr|quartal",
    "week": "week|wk|woche|kw|kalenderwoche|semaine|semana|year ?week|yyyyww",
    "day": "day|dd|tag|jour|día|dia|dom|mday|(day|date) ?of ?(the )?month",
    "weekday": "weekday|dow|wday|day ?of ?(the )?week|wochentag",
    "hour": "hour|hr|stunde|heure|hora|uhrzeit|time of day",
    "date": "date|ds|datum|fecha|data|datetime|timestamp|year ?month|yyyymm(dd)?",
    "row": r"t|time|period|step|index|idx|id|row ?(name|number|no)?s?|obs|n[or]\.?|#|unnamed: \d+",
}
_BEFORE = "(?:(?:mmwr|epi|iso|cdc|calendar|report|reporting|melde) ?)?"
_AFTER = "(?: ?(?:number|num|no|nr|of year|of day))?"
_PATTERNS = {
    role: re.compile(names if role == "row" else f"{_BEFORE}(?:{names}){_AFTER}")
    for role, names in _ROLES.items()
}


def words_of(name: str) -> str:
    """Return a name in lower case, with spaces between its words."""
    return re.sub(r"[\s_-]+", " ", name.casefold())


def role_of(name: str) -> str | None:
    """Return the part of a time that a column's name stands for, if any."""
    words = words_of(name)
    return next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(words)), None)


def is_version(name: str) -> bool:
    """Tell whether a column's name says when the rows were published, and not what they count."""
    return words_of(name) in ("as of", "asof", "as of date", "version", "vintage", "issue")
