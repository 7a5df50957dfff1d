"""The bank accounts of the three books."""

import re

from django.db import transaction

from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.models import Book
from settlement.bank.models import BankAccount

BOOK_NAMES = {
    Book.SETTLEMENT.value: Message("book", "the Settlement Account"),
    Book.FUND.value: Message("book", "the Fund's account"),
    Book.CENTER.value: Message("book", "the Center's account"),
}


def account_of(book: str, currency: str) -> BankAccount | None:
    return BankAccount.objects.filter(book=book, currency=currency).last()


def how_to_pay(book: str, account: BankAccount | None, reference: str) -> Message:
    facts = {"account": BOOK_NAMES[book], "reference": reference}
    if account:
        return Message(
            "how_to_pay", "Pay into {account}, IBAN {iban}, with the reference {reference}.", iban=account.iban, **facts
        )
    return Message("how_to_pay", "Pay into {account} with the reference {reference}.", **facts)


def compact(name: str) -> str:
    return re.sub(r"\s", "", name).upper()


def identify(named: str, currency: str) -> tuple[str, str]:
    """The book and the standard name of the account in a statement.

    Until a Settlement Account is set for the currency, an unknown account is taken to be it.
    """
    named = compact(named)
    for account in BankAccount.objects.filter(currency=currency):
        if account.iban in named or named == account.alias:
            return account.book, account.iban
    if account_of(Book.SETTLEMENT, currency):
        raise Refusal(
            "unknown_bank_account",
            "The statement is for the account {account} in {currency}, which is not one of ours.",
            account=named,
            currency=currency,
        )
    return Book.SETTLEMENT, named


@transaction.atomic
def set_bank_account(*, book: str, currency: str, iban: str, bic: str, alias: str, by: Actor) -> Message:
    lock(Lock.RECORDS)
    if BankAccount.objects.filter(iban=iban).exclude(book=book).exists():
        raise Refusal(
            "account_in_other_book",
            "{iban} belongs to another book, and the books are kept apart (By-Law 20).",
            iban=iban,
        )
    BankAccount.objects.filter(iban=iban, currency=currency).delete()
    BankAccount.objects.create(book=book, currency=currency, iban=iban, bic=bic, alias=compact(alias))
    done = Message(
        "bank_account.set",
        "In {currency}, {account} is {iban} at the bank {bic}",
        currency=currency,
        account=BOOK_NAMES[book],
        iban=iban,
        bic=bic or "–",
    )
    audit.record(done, by=by, changes={"alias": ("", alias)})
    return done
