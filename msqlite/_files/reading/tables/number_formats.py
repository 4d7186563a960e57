"""Shows a workbook's value as its number format does, but hides none of its digits."""

import datetime
import re
from decimal import Decimal

from msqlite._files.reading.records import NumberText

_TOKEN = re.compile(
    r'"[^"]*"?|\\.|[_*].|\[[^\]]*\]|General|AM/PM|E[+-]0+|y+|m+|d+|h+|s+|.', re.I | re.S
)
_SPECIAL = re.compile(r"\[[<>=]|/|[eE][+-]|@")  # a condition, a fraction, an exponent, or text
_PLACES = ("0", "#", "?")
_BY_LOCALE = ("mm-dd-yy", "m/d/yy h:mm", "yyyy-mm-dd h:mm:ss")  # Excel's defaults, and openpyxl's


def shown(value: object, number_format: str | None) -> str:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format or "General"):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _number(Decimal(value if isinstance(value, int) else f"{value:.15g}"), sections)
    if isinstance(value, datetime.date | datetime.time):
        return _date_or_time(value, [] if number_format in _BY_LOCALE else sections[0])
    text = "" if value is None else _unescaped(str(value))
    if text and "@" in sections[-1]:
        text = "".join(text if token == "@" else _literal(token) for token in sections[-1])
    return text if "\n" in text.strip() else text.strip()


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = re.sub(r"_x(00[0-9A-F]{2})_", lambda found: chr(int(found[1], 16)), text)
    return text.replace("\r\n", "\n")


def _literal(token: str) -> str:
    if token[0] == "[":  # a colour, a condition, or a currency
        return token[2:-1].partition("-")[0] if token[1] == "$" else ""
    if token[0] in "_*":  # padding
        return ""
    return token.strip('"') if token[0] == '"' else token.removeprefix("\\")


def _number(value: Decimal, sections: list[list[str]]) -> str:
    is_whole = value.is_finite() and value == value.to_integral() and abs(value) < 10**16
    number = int(value) if is_whole else float(value)
    place = 1 if value < 0 and len(sections) > 1 else 2 if not value and len(sections) > 2 else 0
    tokens, sign = sections[place], "-" * (value < 0 and not place)
    if value < 0 and not any(_literal(token).strip() in ("-", "(", "\u2212") for token in tokens):
        sign = "-"  # a colour alone would be lost
    is_scaled = bool(re.search(r"[0#?],+(?![0#?,])", "".join(t[0] for t in tokens)))
    is_special = is_scaled or any(_SPECIAL.match(t) for part in sections[:3] for t in part)
    if is_special or not value.is_finite() or set(tokens).isdisjoint(_PLACES):
        if is_special or not any(token.lower() == "general" for token in tokens):
            return NumberText(str(number), number)
        parts = (str(abs(number)) if t.lower() == "general" else _literal(t) for t in tokens)
        text = sign + "".join(parts)
    else:
        text = sign + _with_digits(abs(value) * 100 ** tokens.count("%"), tokens)
    if not any(map(str.isdigit, text)):
        return NumberText(str(number), number)
    is_code = re.search(r"[A-Za-z<>~\u2264\u2265]|\d[-/ ]\d|^0\d", text) and len(tokens) > 1
    return text.strip() if is_code else NumberText(text.strip(), number)


def _with_digits(value: Decimal, tokens: list[str]) -> str:
    whole, _, fraction = f"{value.normalize():f}".partition(".")
    last = max(i for i, token in enumerate(tokens) if token in _PLACES)
    point = tokens.index(".") if "." in tokens else last + 1
    before, after = tokens[:point], [token for token in tokens[point:] if token not in (".", ",")]
    whole = whole.lstrip("0").zfill(before.count("0"))
    if "," in before:
        before = [token for token in before if token != ","]
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", whole)
    places, parts = [i for i, token in enumerate(before) if token in _PLACES], []
    for i, token in reversed(list(enumerate(before))):
        if token not in _PLACES:
            parts.append(_literal(token))
        else:
            taken = whole if i == places[0] else whole[-1:]
            whole = whole[: len(whole) - len(taken)]
            parts.append(taken)
    fraction = fraction.ljust(after.count("0"), "0")
    suffix = "".join(_literal(token) for token in after if token not in _PLACES)
    return "".join(reversed(parts)) + whole + f".{fraction}" * bool(fraction) + suffix


def _date_or_time(value: datetime.date | datetime.time, tokens: list[str]) -> str:
    has_time = not isinstance(value, datetime.datetime) or value.time() != datetime.time()
    codes = [token.lower() for token in tokens]
    needed = {"h"} if has_time and isinstance(value, datetime.datetime) else set()
    needed |= {"s"} if getattr(value, "second", 0) else set()
    shows = {code[0] for code in codes}
    if shows.isdisjoint("ymdh") or needed - shows:
        return str(value if has_time or not isinstance(value, datetime.datetime) else value.date())
    hour = "%I" if "am/pm" in codes else "%H"
    patterns = {
        "y": ["%y", "%y", "%Y"],
        "m": ["%m", "%m", "%b", "%B"],
        "d": ["%d", "%d", "%a", "%A"],
        "h": [hour, hour],
        "s": ["%S", "%S"],
    }
    units, at, parts = [code[0] for code in codes if code[0] in patterns], 0, []
    for token, code in zip(tokens, codes, strict=True):
        if code[0] not in patterns:
            parts.append(value.strftime("%p") if code == "am/pm" else _literal(token))
            continue
        is_in_clock = units[at - 1 : at] == ["h"] or units[at + 1 : at + 2] == ["s"]
        choices = ["%M"] if code[0] == "m" and is_in_clock else patterns[code[0]]  # or a month
        text = value.strftime(choices[min(len(code), len(choices)) - 1])
        parts.append(text.removeprefix("0") if len(code) == 1 else text)
        at += 1
    return "".join(parts)
