"""The words that name times and their parts."""

import re

_MONTH_NAMES = (
    "january jan januar jänner janvier janv enero ene",
    "february feb februar février févr fév febrero",
    "march mar märz mär mrz mars marzo",
    "april apr avril avr abril abr",
    "may mai mayo",
    "june jun juni juin junio",
    "july jul juli juillet juil julio",
    "august aug août agosto ago",
    "september sep sept septembre septiembre",
    "october oct oktober okt octobre octubre",
    "november nov novembre noviembre",
    "december dec dezember dez décembre déc diciembre dic",
)
MONTHS = {name: m for m, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_ROLES = {
    "year": "year|yr|yyyy|jahr|année|annee|año|ano|anno",
    "month": "month|mon|mo|mm|monat|mois|mes|mês",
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
