"""IBANs, BICs, ISINs and email addresses, checked and put in their standard form."""

import re

from stdnum import bic, iban, isin

from foundation.messages import Refusal
from foundation.rulebook import EMAIL_ADDRESS
from foundation.tables.text import plain_form


def checked_iban(text: str) -> str:
    if not iban.is_valid(text := plain_form(text)):
        raise Refusal("bad_iban", "is not an IBAN: its length or check digits are wrong.")
    return iban.compact(text)


def checked_bic(text: str) -> str:
    if not bic.is_valid(text := plain_form(text)):
        raise Refusal("bad_bic", "is not a BIC of 8 or 11 characters.")
    return bic.compact(text)


def checked_email(text: str) -> str:
    if not re.fullmatch(EMAIL_ADDRESS, text := plain_form(text), re.ASCII):
        raise Refusal("bad_email", "is not one email address.")
    return text


def checked_isin(text: str) -> str:
    if not isin.is_valid(text := plain_form(text)):
        raise Refusal("bad_isin", "is not an ISIN: its length, country or check digit is wrong.")
    return isin.compact(text)
