"""What the Board has decided for single members (By-Law 8(C), 13). It holds until the Board lifts it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from brokers.models import Member
from foundation.models import RuleValue
from foundation.money import Money
from foundation.rules import Rules
from guarantee_fund.models import BoardDecision, Requirement

LIFTED = "general"
FIXED = {kind: f"{kind}.fixed" for kind in Requirement.Kind.values}


def decisions_in_force(on: date) -> dict[int, dict[str, BoardDecision]]:
    """For each member's id, its decisions by their rule."""
    return decided_among(BoardDecision.objects.filter(since__lte=on))


def decided_among(decisions: Iterable[BoardDecision]) -> dict[int, dict[str, BoardDecision]]:
    found: dict[int, dict[str, BoardDecision]] = defaultdict(dict)
    for decision in (each for each in decisions if each.key):
        if decision.member_id and decision.value == LIFTED:
            found[decision.member_id].pop(decision.key, None)
        elif decision.member_id:
            found[decision.member_id][decision.key] = decision
    return found


def as_rule(decision: BoardDecision) -> RuleValue:
    return RuleValue(key=decision.key, value=decision.value, since=decision.since, source=decision.reference)


def own_rules(rules: Rules, decisions: Mapping[str, BoardDecision]) -> Rules:
    """A member's own S comes before one that the Board has set for the formulas of all."""
    own_period = decisions.get("settlement.period")
    general = [RuleValue(key="requirement.period", value="none", since=own_period.since)] if own_period else []
    return rules.overridden([*general, *map(as_rule, decisions.values())])


def fixed_requirement(member: Member, decision: BoardDecision, as_of: date, currency: str, by: str) -> Requirement:
    amount = Money(Decimal(decision.value), currency).amount
    board = {"reference": decision.reference, "since": decision.since.isoformat(), "article": decision.article}
    return Requirement(
        member=member,
        kind=decision.key.partition(".")[0],
        as_of=as_of,
        amount=amount,
        currency=currency,
        basis=Requirement.Basis.BOARD,
        working={"currency": currency, "amount": str(amount), "board": board, "rules": [], "warnings": []},
        days=[],
        peers=[],
        calculated_by=by,
    )
