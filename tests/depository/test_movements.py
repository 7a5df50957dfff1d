import random
from collections import Counter

import pytest

from depository.models import Restriction
from foundation.messages import Refusal
from taswiya.verification import verify
from tests.market import OPERATOR

HOLDING = {"member": "A", "account": "101", "symbol": "X"}
TO_CUSTODY = {"to_member": "C", "to_account": "900"}


@pytest.mark.parametrize("kind", ["pledge", "lien", "freeze"])
def test_restricted_units_are_settled_but_cannot_move_until_released(register, kind):
    register.perform(kind, **HOLDING, quantity=600)
    assert register.holdings()["A/101 X"] == (1000, 400)
    with pytest.raises(Refusal, match="A/101 has 400 free units of X, and 401 are needed"):
        register.perform("transfer", **HOLDING, **TO_CUSTODY, quantity=401)

    number = Restriction.objects.get().pk
    register.perform("release", restriction=number, quantity=100)
    assert register.holdings()["A/101 X"] == (1000, 500)
    register.perform("release", restriction=number)
    assert register.holdings()["A/101 X"] == (1000, 1000)
    with pytest.raises(Refusal, match="0 units left"):
        register.perform("release", restriction=number)


def test_a_holding_is_shown_as_it_stood_on_any_date(register):
    register.run_until("2025-02-03 09:00")
    register.perform("pledge", **HOLDING, quantity=100)
    register.run_until("2025-02-05 09:00")
    register.perform("transfer", **HOLDING, **TO_CUSTODY, quantity=900)
    register.perform("withdraw", member="A", account="102", symbol="X", quantity=50, approval="Letter 1")

    stood = [register.holdings(on=f"2025-02-0{n}").get("A/101 X") for n in range(1, 6)]
    assert stood == [None, (1000, 1000), (1000, 900), (1000, 900), (100, 0)]
    now = {"A/101 X": (100, 0), "B/house X": (300, 300), "C/900 X": (907, 907)}
    assert register.holdings() == register.holdings(on="2025-02-05") == now


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"to_member": "A", "to_account": "101"}, "two different accounts"),
        ({"to_account": "901"}, "no account C/901"),
        ({"account": "999"}, "account: The member has no such account"),
        ({"symbol": "Q"}, "symbol: There is no such security"),
        ({"symbol": "Y"}, "0 free units"),
        ({"quantity": "1.5"}, "quantity: Enter a whole number"),
        ({"quantity": "-1"}, "quantity: Ensure"),
    ],
)
def test_named_refusals(register, changes, said):
    with pytest.raises(Refusal, match=said):
        register.perform("transfer", **{**HOLDING, **TO_CUSTODY, "quantity": 1, **changes})


def test_random_movements_agree_with_a_simple_model_and_units_add_up(register):
    chance = random.Random(3)
    free = Counter({"A/101": 1000, "A/102": 50, "B/house": 300, "C/900": 7})
    held, deposited, refused = Counter(), 1357, 0
    for _ in range(150):
        kind = chance.choice(["deposit", "withdraw", "transfer", "transfer", "pledge"])
        (source, target), quantity = chance.sample(sorted(free), 2), chance.randint(1, 400)
        terms = dict(zip(("member", "account"), source.split("/"), strict=True)) | {"symbol": "X", "quantity": quantity}
        if kind != "deposit" and source == "A/102":
            terms["approval"] = "Letter 1"
        if kind == "transfer":
            terms |= dict(zip(("to_member", "to_account"), target.split("/"), strict=True))
        if kind != "deposit" and quantity > free[source]:
            refused += 1
            with pytest.raises(Refusal, match="free units"):
                register.perform(kind, **terms)
            continue
        register.perform(kind, **terms)
        free[source] += quantity if kind == "deposit" else -quantity
        free[target] += quantity if kind == "transfer" else 0
        held[source] += quantity if kind == "pledge" else 0
        deposited += {"deposit": quantity, "withdraw": -quantity}.get(kind, 0)

    holdings = register.holdings()
    assert holdings == {f"{name} X": (free[name] + held[name], free[name]) for name in free if free[name] + held[name]}
    assert sum(settled for settled, _ in holdings.values()) == deposited
    assert 0 < refused < 150
    assert not any(verify(by=OPERATOR).values())
