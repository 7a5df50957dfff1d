"""A stored working in a few sentences, for a letter."""

from foundation.messages import Message
from foundation.money import grouped
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.working import LETTERS


def in_words(requirement: Requirement) -> list[Message]:
    working = requirement.working
    if board := working.get("board"):
        return [
            Message("by_board", "The Board set this amount by its decision {reference} (By-Law {article}).", **board)
        ]
    if (mean := working.get("admission")) and not mean["brokers"]:
        return [Message("no_mean", "The formulas apply to no broker yet, so a new one lodges the minimum (By-Law 12).")]
    if mean:
        return [
            Message(
                "by_mean",
                "This is the mean for the brokers that the formula applies to (By-Law 12(A)): {sum}.",
                sum=f"{grouped(mean['total'])} ÷ {mean['brokers']} = {grouped(mean['mean'])}",
            )
        ]
    average, share = LETTERS[requirement.kind]
    formula = f"{average} × {share} × S"
    figures = f"{grouped(working[average])} × {working[share]} × {working['S']}"
    if requirement.kind == Requirement.Kind.CASH:
        formula, figures = f"{formula} − G", f"{figures} − {grouped(working['G'])}"
    return [
        Message(
            "window",
            "From {first} to {last} the market traded on {trading} days. You paid on {paying} of them, {total} in all.",
            first=working["window"]["from"],
            last=working["window"]["to"],
            trading=working["trading_days"],
            paying=working["paying_days"],
            total=grouped(working["total_paid"]),
        ),
        Message(
            "formula",
            "By-Law 9 multiplies the daily average paid, the share of days on which you paid and the settlement "
            "period. "
            "For cash it subtracts the guarantee. So {formula} is {figures}, which gives {result}, shown here to "
            "six places.",
            formula=formula,
            figures=figures,
            result=grouped(working["before_rounding"]),
        ),
        Message(
            "rounded",
            "Rounded up to a multiple of {step}, that is {rounded}. The minimum is {minimum}.",
            step=grouped(working["rounding"]["up_to"]),
            rounded=grouped(working["rounding"]["result"]),
            minimum=grouped(working["minimum"]),
        ),
    ]
