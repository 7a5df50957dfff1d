"""Knowing a bank line again, in the same format or in another, so that each payment counts once."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from settlement.bank.models import BankLine

STATEMENTS = {"camt.053", "mt940"}


def mark_of(line: BankLine, more: str, counted: Counter[str]) -> str:
    """What identifies a line within its format. Lines that are alike in one statement are told apart by counting."""
    facts = (line.book, line.money, line.value_date, line.reference or "".join(line.text.split()), more)
    digest = hashlib.sha256("|".join(map(str, facts)).encode()).hexdigest()[:24]
    counted[digest] += 1
    return f"{digest}/{counted[digest]}"


def _share_a_reference(one: BankLine, other: BankLine) -> bool:
    return any(set(a.references) & {*b.references, *b.text.split()} for a, b in ((one, other), (other, one)))


def _share_a_member(one: BankLine, other: BankLine) -> bool:
    return one.member_id is not None and one.member_id == other.member_id


class KnownLines:
    """The stored lines of some value dates."""

    def __init__(self, stored: Iterable[BankLine]) -> None:
        self._by_mark: dict[tuple[str, str], BankLine] = {}
        self._alike: dict[Any, list[BankLine]] = defaultdict(list)
        for line in stored:
            self._by_mark |= dict.fromkeys(line.marks.items(), line)
            if line.outcome != BankLine.Outcome.VOID:
                self._alike[line.book, line.money, line.value_date].append(line)

    def repeats(self, lines: list[BankLine]) -> dict[int, BankLine]:
        """For the `id()` of each line that this format has told of before, the stored one."""
        return {id(line): self._by_mark[mark] for line in lines for mark in line.marks.items() if mark in self._by_mark}

    def _candidates(self, line: BankLine) -> list[BankLine]:
        """Those of another format, with its amount and value date, that are not another member's."""
        return [
            known
            for known in self._alike[line.book, line.money, line.value_date]
            if line.marks.keys().isdisjoint(known.marks)
            and (not line.member_id or known.member_id in (None, line.member_id))
        ]

    def without_twins(self, lines: list[BankLine], *, is_statement: bool) -> list[BankLine]:
        """Join each line to the stored one that it is, and return the others. The surest pairs are made first.

        A statement lists all of its days' lines, so whatever is stored for those days must be among them.
        """
        tests: list[Callable[[BankLine, BankLine], bool]] = [_share_a_reference]
        tests += (
            [_share_a_member, lambda line, known: line.account == known.account or not known.account]
            if is_statement
            else []
        )
        for is_same in tests:
            lines = [line for line in lines if not self._join(line, is_same)]
        return lines

    def _join(self, line: BankLine, is_same: Callable[[BankLine, BankLine], bool]) -> bool:
        twin = next((known for known in self._candidates(line) if is_same(line, known)), None)
        if twin:
            twin.marks, twin.references = twin.marks | line.marks, sorted({*twin.references, *line.references})
            twin.save(update_fields=["marks", "references"])
        return twin is not None

    def doubtful_twin(self, line: BankLine) -> BankLine | None:
        """A like payment of the same member's. Two references tell them apart, unless a statement had only the one."""
        for known in self._candidates(line):
            if _share_a_member(line, known) and (
                STATEMENTS & known.marks.keys() or not (line.references and known.references)
            ):
                return known
        return None
