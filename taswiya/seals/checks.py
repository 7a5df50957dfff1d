"""Checking the chain, and the triggers that it backs up."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby, pairwise

import pgtrigger

from foundation.bulk import run_sql
from foundation.calendar import DAY, EARLIEST, days_between
from foundation.checks import Inspection
from foundation.messages import Message, translatable
from taswiya.models import HeldStep, StepRun
from taswiya.seals import anchors
from taswiya.seals.chain import broken, digest_of, is_signed, last_id, not_signed
from taswiya.seals.intruders import backdated_since
from taswiya.seals.models import Seal
from taswiya.seals.rows import LAYOUTS, TABLES, hash_rows

STEP = "seal"


def _chain_findings(first: date, last: date) -> Iterator[Message]:
    """The evening's check takes the last seal, and so costs the same however long the chain is."""
    # Whatever tells of a seal is read before the seals, since one may be added meanwhile.
    is_whole, noted = first == EARLIEST, anchors.noted()
    days = _days_to_be_sealed() if is_whole else (set(), set())
    seals = list(Seal.objects.all()) if is_whole else list(Seal.objects.reverse()[:2])[::-1]
    links: list[tuple[Seal | None, Seal]] = list(zip([None, *seals], seals, strict=False))[0 if is_whole else -1 :]
    if altered := [seal for previous, seal in links if seal.digest != digest_of(seal, previous)]:
        yield from map(broken, altered)
    elif seals and not is_signed(seals[-1]):
        signed = max((seal.number for seal in seals if is_signed(seal)), default=0)
        yield not_signed(next(seal for seal in seals if seal.number > signed))
    elif all(map(_is_well_formed, seals)):
        yield from _changed_rows(links)
        yield from backdated_since(seals[-1] if seals else None)
    else:
        yield from (broken(seal) for seal in seals if not _is_well_formed(seal))
    yield from _lost_anchors(noted if is_whole else noted[-1:])
    if is_whole:
        yield from _unsealed_days(seals, *days)


def _is_well_formed(seal: Seal) -> bool:
    return seal.layout in LAYOUTS and isinstance(seal.parts, dict) and seal.parts.keys() == LAYOUTS[seal.layout].keys()


def _changed_rows(links: list[tuple[Seal | None, Seal]]) -> Iterator[Message]:
    for layout, group in groupby(links, lambda link: link[1].layout):
        alike = list(group)
        for table in (table for table in TABLES if table.name in LAYOUTS[layout]):
            ends = [last_id(seal, table.name) for _, seal in alike]
            parts = hash_rows(table.name, layout, last_id(alike[0][0], table.name), ends)
            for (previous, seal), part in zip(alike, parts, strict=True):
                if part != seal.parts[table.name]:
                    yield Message(
                        "seal_mismatch",
                        "{table}: rows {first} to {last} are not as seal {number} of {date} left them. "
                        "Rows sealed: {sealed}. Rows found: {found}.",
                        table=table.title,
                        first=max(0, last_id(previous, table.name)) + 1,
                        last=part["last"],
                        number=seal.number,
                        date=seal.business_date,
                        sealed=seal.parts[table.name]["rows"],
                        found=part["rows"],
                    )


def _lost_anchors(noted: list[tuple[int, str]]) -> Iterator[Message]:
    stored = dict(Seal.objects.filter(number__in=[number for number, _ in noted]).values_list("number", "digest"))
    if lost := [number for number, digest in noted if stored.get(number) != digest]:
        yield Message(
            "seal_lost",
            "Seal {number} is noted in the home's {file}, and the database has lost or replaced it.",
            number=min(lost),
            file=anchors.FILE,
        )


def _days_to_be_sealed() -> tuple[set[date], set[date]]:
    """Those that the timetable has sealed, and those that it is still trying to."""
    held = set(HeldStep.objects.filter(step=STEP).values_list("business_date", flat=True))
    return set(StepRun.objects.filter(step=STEP).values_list("business_date", flat=True)), held


def _unsealed_days(seals: list[Seal], run: set[date], held: set[date]) -> Iterator[Message]:
    sealed = {seal.business_date for seal in seals}
    between = {day for one, other in pairwise(sorted(sealed)) for day in days_between(one + DAY, other - DAY)}
    if missing := ((run | between) - sealed - held):
        yield Message("seal_missing", "The seal of {date} is missing.", date=min(missing))


def _trigger_findings(first: date, last: date) -> Iterator[Message]:
    working = set(run_sql("SELECT tgrelid::regclass::text, tgname::text FROM pg_trigger WHERE tgenabled IN ('O', 'A')"))
    for model, trigger in pgtrigger.registered():
        if (model._meta.db_table, trigger.get_pgid(model)) not in working:
            yield Message(
                "trigger_off",
                "The trigger {name} on {table} is missing or switched off.",
                name=trigger.name,
                table=model._meta.db_table,
            )


CHECKS = (
    Inspection("triggers_on", translatable("Every trigger that guards the records is on"), _trigger_findings),
    Inspection("seals_hold", translatable("The audit log and the ledgers are as they were sealed"), _chain_findings),
)
