"""Opening accounts and registering their investors, one at a time or by the hundred thousand."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db import transaction

from brokers.models import Member
from depository.models import HOUSE_ACCOUNT, Account, Investor
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.tables.text import code_key, folded

KINDS_AT = {
    Member.Kind.BROKER.value: ("own", "client", "joint", "margin"),
    Member.Kind.CUSTODIAN.value: ("own", "custody"),
}


@dataclass(frozen=True, slots=True)
class Particulars:
    """What someone says of an account. What they leave out is not changed."""

    member: Member
    number: str
    kind: str | None = None
    investor: str | None = None
    name: str | None = None

    @property
    def account(self) -> str:
        return f"{self.member.code}/{self.number}"


class Opener:
    """Checks particulars against the register and against each other. Nothing is written until `save`."""

    def __init__(self, expected: Iterable[Particulars]) -> None:
        numbers, investors = set(), set()
        for particulars in expected:
            numbers.add(code_key(particulars.number))
            investors.add(code_key(particulars.investor or ""))
        stored = Account.objects.filter(key__in=numbers).select_related("investor")
        self._accounts = {(account.member_id, account.key): account for account in stored}
        self._investors = {investor.key: investor for investor in Investor.objects.filter(key__in=investors)}
        self._investors |= {a.investor.key: a.investor for a in self._accounts.values() if a.investor}
        self._identified: list[Account] = []
        self._named: list[Investor] = []

    def is_open(self, said: Particulars) -> bool:
        return (said.member.pk, code_key(said.number)) in self._accounts

    def account_for(self, said: Particulars) -> tuple[Account, bool]:
        """The account, and whether these particulars open it or add to what is known of it."""
        key = code_key(said.number)
        account = self._accounts.get((said.member.pk, key))
        is_changed = account is None
        account = account or Account(member=said.member, number=said.number, key=key, kind=_kind_of(said))
        investor = self._investor_for(said, account)
        if said.kind and said.kind != account.kind:
            raise _differs("kind", said)

        self._accounts[said.member.pk, key] = account
        if investor:
            self._investors[investor.key] = investor
            if not account.investor:
                account.investor, is_changed = investor, True
                self._identified += [account] if account.pk else []
            if said.name and not investor.name:
                investor.name, is_changed = said.name, True
                self._named += [investor] if investor.pk else []
        return account, is_changed

    def save(self) -> None:
        Investor.objects.bulk_create((i for i in self._investors.values() if i.pk is None), batch_size=5000)
        Investor.objects.bulk_update(self._named, ["name"], batch_size=1000)
        Account.objects.bulk_create((a for a in self._accounts.values() if a.pk is None), batch_size=5000)
        Account.objects.bulk_update(self._identified, ["investor"], batch_size=1000)

    def _investor_for(self, said: Particulars, account: Account) -> Investor | None:
        investor = account.investor
        if said.investor:
            key = code_key(said.investor)
            if investor and investor.key != key:
                raise _differs("investor", said)
            investor = self._investors.get(key) or Investor(number=said.investor, key=key)
        if investor and said.name and investor.name and folded(investor.name) != folded(said.name):
            # The stored name is not given, since the Center Number may be another member's client's.
            raise Refusal("other_name", "The Center Number {number} is registered under another name.", number=investor)
        return investor


def usual_kind(member_kind: str, number: str) -> str:
    return "own" if code_key(number) == code_key(HOUSE_ACCOUNT) else KINDS_AT[member_kind][1]


def _kind_of(said: Particulars) -> str:
    allowed = KINDS_AT[said.member.kind]
    kind = said.kind or usual_kind(said.member.kind, said.number)
    if kind not in allowed:
        raise Refusal(
            "wrong_account_kind",
            "The accounts of {member} can be of these kinds: {kinds}.",
            member=said.member.code,
            kinds=", ".join(allowed),
        )
    return kind


def _differs(column: str, said: Particulars) -> Refusal:
    return Refusal(
        "account_differs",
        "The account {account} already has another {column}.",
        account=said.account,
        column=column,
    )


@transaction.atomic
def open_account(said: Particulars, *, by: Actor) -> Message:
    """One person may do this, so it adds an empty account and changes nothing that is already registered."""
    lock(Lock.RECORDS)
    opener = Opener([said])
    if opener.is_open(said):
        raise Refusal("account_exists", "The account {account} is already open.", account=said.account)
    if Investor.objects.filter(key=code_key(said.investor or ""), name="").exists():
        raise Refusal(
            "unnamed_investor", "The Center must first give the investor {number} a name.", number=said.investor
        )
    return _register(opener, said, by)


@transaction.atomic
def identify_investor(said: Particulars, *, by: Actor) -> Message:
    """Say whose an account is that was loaded with no investor. That decides who owns its units."""
    lock(Lock.RECORDS)
    opener = Opener([said])
    if not opener.is_open(said):
        raise Refusal("unknown_account", "There is no account {account}.", account=said.account)
    return _register(opener, said, by)


def _register(opener: Opener, said: Particulars, by: Actor) -> Message:
    account, is_changed = opener.account_for(said)
    if not is_changed:
        raise Refusal("account_exists", "The account {account} is already open.", account=account)
    opener.save()
    message = Message(
        "account.registered",
        "The account {account} is held for {name}, Center Number {number}",
        account=account,
        number=account.investor,
        name=said.name,
    )
    audit.record(message, by=by)
    return message


@transaction.atomic
def rename_investor(number: str, name: str, *, by: Actor) -> Message:
    lock(Lock.RECORDS)
    if not (investor := Investor.objects.filter(key=code_key(number)).first()):
        raise Refusal("unknown_investor", "There is no investor with the Center Number {number}.", number=number)
    message = Message(
        "investor.renamed",
        "The name of investor {number} changes from {old} to {new}",
        number=investor,
        old=investor.name or "–",
        new=name,
    )
    investor.name = name
    investor.save(update_fields=["name"])
    audit.record(message, by=by)
    return message
