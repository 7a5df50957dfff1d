"""Tidying the text of one cell."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

PLACEHOLDERS = ("", "-", "--", "–", "—", "n/a", "N/A", "NaN", "nan", "null", "NULL", "None")

# The Arabic decimal separator is never a thousands mark. A workbook's number cells use it, since they have one meaning.
SURE_POINT = "٫"

_PIECE = 256
_INVISIBLE = re.compile("[\u061c\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]")
_AS_TEXT = re.compile(r"=\"(.*)\"|'([^']*)")
_ARABIC_DIGITS = str.maketrans("٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹", "0123456789" * 2)
_ARABIC_LETTERS = str.maketrans({"ة": "ه", "ى": "ي", "ـ": None, "ی": "ي", "ک": "ك", "ٱ": "ا"})


def _normal(form: Literal["NFC", "NFKC", "NFKD"], text: str) -> str:
    """Sorting a run of accents takes the square of its length, so a long text is taken in pieces."""
    if len(text) <= _PIECE:
        return unicodedata.normalize(form, text)
    return "".join(unicodedata.normalize(form, text[start : start + _PIECE]) for start in range(0, len(text), _PIECE))


def tidy(text: str) -> str:
    """Drop direction marks and padding, and make each run of white space one space."""
    return " ".join(_normal("NFC", _INVISIBLE.sub("", text)).strip("\x00\x1a").split())


def plain_form(text: str) -> str:
    """For codes, numbers and dates: Western digits, and none of the wrapping that tells Excel a cell is text."""
    text = _normal("NFKC", tidy(text)).translate(_ARABIC_DIGITS)
    wrapped = _AS_TEXT.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "") if wrapped else text


def folded(text: str) -> str:
    """For comparing words: no case, spaces, punctuation, accents, or differences of hamza and final letters."""
    letters = _normal("NFKD", text).casefold().translate(_ARABIC_LETTERS).translate(_ARABIC_DIGITS)
    return "".join(filter(str.isalnum, letters))


@lru_cache(maxsize=65_536)
def code_key(code: str) -> str:
    """What makes two codes the same. Spreadsheets drop leading zeros, so 007 is 7. It also sorts 2 before 10."""
    code = plain_form(code).upper()
    return code.lstrip("0").rjust(20, "0") if code.isdecimal() else code


def excerpt(text: str) -> str:
    text = text.replace(SURE_POINT, ".")
    return text if len(text) <= 60 else text[:60] + "…"
