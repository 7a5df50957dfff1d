"""The demo's register: opening holdings, a few things done to them, and a proposal to decide."""

import random
from collections.abc import Iterator
from datetime import date

from depository.register.actions import Lien, Pledge, Transfer
from depository.register.opening import LOADER
from foundation.approvals import carry_out, propose
from foundation.tables.options import Options
from taswiya.demo import cast
from taswiya.demo.files import Row, as_csv
from taswiya.demo.trading import DEMO, load_generated

CLIENTS = 12


def _holdings() -> Iterator[Row]:
    """Every broker's first client also has an account at the first custodian, and holds the first security."""
    chance, symbols = random.Random(cast.SEED), [security.symbol for security in cast.securities()]
    kinds = {2: "joint", 3: "margin"}
    for rank, broker in enumerate(cast.brokers(), start=1):
        for symbol, units in _stock(broker.weight, chance):
            yield broker.code, "house", symbol, units, f"9{rank:06}", broker.name, "own"
        for client in range(1, CLIENTS + 1):
            investor = (f"1{rank:03}{client:03}", f"Imaginary Investor {rank}-{client}")
            held = {symbols[0]: 50_000} if client == 1 else {}
            held = {symbol: chance.randint(1, 500) * 100 for symbol in chance.sample(symbols, 4)} | held
            for symbol, quantity in held.items():
                yield broker.code, 1000 + client, symbol, quantity, *investor, kinds.get(client, "client")
            if client == 1:
                yield cast.custodians()[0].code, 5000 + rank, symbols[1], 20_000, *investor, "custody"
    for rank, custodian in enumerate(cast.custodians(), start=1):
        for symbol, units in _stock(0.3, chance):
            yield (
                custodian.code,
                f"F{custodian.code}",
                symbol,
                units,
                f"8{rank:06}",
                f"Imaginary Fund {rank}",
                "custody",
            )


def _stock(weight: float, chance: random.Random) -> Iterator[tuple[str, int]]:
    """Enough of every security for months of random sales."""
    for security in cast.securities():
        dinars = 2_000_000 + 40_000_000 * weight * security.weight
        yield security.symbol, round(dinars * chance.uniform(1, 2) * 100 / security.cents)


def build_register(*, opened_on: date, today: date) -> None:
    data = as_csv(("member", "account", "symbol", "quantity", "investor", "name", "kind"), _holdings())
    load_generated("holdings", LOADER, "demo-holdings.csv", data, today=today, options=Options(date=opened_on))
    for rank, broker in enumerate(cast.brokers()[:10], start=1):
        holding = {"member": broker.code, "account": "1001", "symbol": cast.securities()[0].symbol}
        to_custody = {"to_member": cast.custodians()[0].code, "to_account": 5000 + rank}
        carry_out(Pledge({**holding, "quantity": 12_000, "reference": "Imaginary loan 17"}), by=DEMO)
        carry_out(Lien({**holding, "quantity": 3_000, "reference": "Imaginary court order 4"}), by=DEMO)
        carry_out(Transfer({**holding, **to_custody, "quantity": 5_000, "reference": "Client's instruction"}), by=DEMO)
    propose(Pledge({**holding, "quantity": 8_000, "reference": "Imaginary loan 18"}), by=DEMO)
