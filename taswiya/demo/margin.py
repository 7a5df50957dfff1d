"""The demo's margin trading: a few securities authorised, one sound account, and one that gets a call."""

from datetime import date
from decimal import Decimal

from depository.models import Account, Security
from depository.register.accounts import Particulars, open_account
from depository.register.movements import deposit
from exchange.margin.agreements import Terms, record_agreement, record_payment
from exchange.margin.securities import authorise
from taswiya.demo import cast
from taswiya.demo.trading import DEMO

# Long enough for the call to be still open when the demo is first seen.
DAYS_TO_PAY = 5


def build_margin(*, today: date) -> None:
    securities = [Security.objects.get(symbol=each.symbol) for each in cast.securities()[:3]]
    for security in securities:
        authorise(security, decision="Imaginary decision 6", on=today, by=DEMO)

    sound = Account.objects.get(member__code="B01", number="1003")
    record_agreement(sound, Terms(None, None, 2), reference="Imaginary agreement 1", by=DEMO)
    record_payment(sound, Decimal(20_000), reference="Imaginary receipt 1", by=DEMO)

    open_account(Particulars(sound.member, "1013", "margin", "1001013", "Imaginary Investor 1-13"), by=DEMO)
    short, held, units = Account.objects.get(member=sound.member, number="1013"), securities[0], 20_000
    deposit(short, held, units, reference="Imaginary purchase on margin", on=today, by=DEMO)
    debt = round(units * (held.close or 0) * Decimal("0.8"), -2)
    record_agreement(short, Terms(None, None, DAYS_TO_PAY, -debt), reference="Imaginary agreement 2", by=DEMO)
