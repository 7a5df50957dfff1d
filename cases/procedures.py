"""Each kind of case, as its rulebook file gives it: stages, steps, deadlines and the documents that it needs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from foundation.messages import Message
from foundation.periods import Period
from foundation.rulebook import DEFINITIONS
from foundation.toml_files import checked_fields, read_toml, unusable

BUILT_IN = Path(__file__).parent / "rulebooks" / "qatar.toml"
OPEN, BACK, ANY = "open", "back", "*"
PARTS = ("staff", "party", "administrator", "opener", "chief", "committee")
READERS = ("party", "authority", "members")
DESKS = ("", "operations", "risk")


def cited(article: str) -> Message:
    return Message("article", "Qatar {article}", article=article)


@dataclass(frozen=True)
class Step:
    """One that nobody may take is taken by a deadline, or by another case."""

    name: str
    done: str
    article: str
    title: str = ""
    by: Sequence[str] = ("staff",)
    sources: Sequence[str] = ()
    to: str = ""
    moves: Mapping[str, str] = field(default_factory=dict)
    unless: Mapping[str, str] = field(default_factory=dict)
    asks: Sequence[str] = ()
    may_ask: Sequence[str] = ()
    repeats: Sequence[str] = ()
    approval: str = ""
    does: Sequence[str] = ()
    tells: Sequence[str] = ()
    headline: str = ""
    public: Sequence[str] = ()
    publishes_file: bool = False
    internal: bool = False
    shown_after: str = ""

    def follows(self, stage: str) -> bool:
        return stage in self.sources or ANY in self.sources

    @property
    def named(self) -> Message:
        return Message("step", self.title or self.done)

    @property
    def happened(self) -> Message:
        return Message("step", self.done)


@dataclass(frozen=True)
class Deadline:
    """It runs from the latest of the steps in `after`. A `date` that a step has given since then replaces `period`."""

    name: str
    what: str
    article: str
    after: Sequence[str]
    stages: Sequence[str]
    period: str = ""
    date: str = ""
    starts: bool = False
    bars: Sequence[str] = ()
    excuses: Sequence[str] = ()
    holds: Sequence[str] = ()
    then: str = ""


@dataclass(frozen=True)
class Item:
    """A document that the file needs. `when` limits it to cases with these facts, or with no values, with the fact."""

    name: str
    label: str
    article: str
    when: Mapping[str, Sequence[str]] = field(default_factory=dict)
    waivable: bool = False

    def applies_to(self, facts: Mapping[str, str]) -> bool:
        return all(facts.get(name) in values if values else name in facts for name, values in self.when.items())


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    prefix: str
    article: str
    steps: Mapping[str, Step]
    deadlines: Mapping[str, Deadline]
    checklist: Mapping[str, Item]
    sealed: bool = False
    takes_evidence: bool = False


@dataclass(frozen=True)
class Procedures:
    stages: Mapping[str, str]
    final: Sequence[str]
    kinds: Mapping[str, Kind]

    def sentences(self) -> Iterator[str]:
        yield from self.stages.values()
        for kind in self.kinds.values():
            yield kind.title
            yield from (item.label for item in kind.checklist.values())
            yield from (deadline.what for deadline in kind.deadlines.values())
            for step in kind.steps.values():
                yield from filter(None, (step.title, step.done, step.headline))


def _typed(**names: str) -> dict[str, type]:
    types = {"texts": str, "lists": list, "tables": dict, "flags": bool}
    return {name: types[kind] for kind, listed in names.items() for name in listed.split()}


def _step(name: str, table: object, where: str) -> Step:
    optional = _typed(
        texts="title to approval headline shown_after",
        lists="by from asks may_ask repeats does tells public",
        tables="moves unless",
        flags="publishes_file internal",
    )
    fields = dict(checked_fields(table, where, _typed(texts="done article"), optional))
    return Step(name, sources=fields.pop("from", ()), **fields)


def _deadline(name: str, table: object, where: str) -> Deadline:
    optional = _typed(texts="period date then", lists="bars excuses holds", flags="starts")
    found = Deadline(name, **checked_fields(table, where, _typed(texts="what article", lists="after stages"), optional))
    is_period = found.period in DEFINITIONS and DEFINITIONS[found.period].parse == Period.parse
    if not is_period and (found.period or not found.date):
        raise unusable(where, "period", found.period)
    return found


def _item(name: str, table: object, where: str) -> Item:
    optional = _typed(tables="when", flags="waivable")
    return Item(name, **checked_fields(table, where, _typed(texts="label article"), optional))


def _kind(name: str, table: object, common: dict[str, Any]) -> Kind:
    optional = _typed(tables="deadlines checklist", flags="sealed takes_evidence")
    fields = dict(checked_fields(table, name, _typed(texts="title prefix article", tables="steps"), optional))
    for part, read in (("steps", _step), ("deadlines", _deadline), ("checklist", _item)):
        shared = common.get(part, {})
        fields[part] = {
            key: read(key, shared.get(key, {}) | own if isinstance(own, dict) else own, f"{name}.{part}.{key}")
            for key, own in fields.get(part, {}).items()
        }
    return Kind(name, **fields)


def _check_names(where: str, **named: tuple[Iterable[str], Iterable[str]]) -> None:
    for setting, (given, known) in named.items():
        for name in sorted(set(given) - {"", *known}):
            raise unusable(where, setting, name)


def _check_kind(kind: Kind, stages: Iterable[str]) -> None:
    _check_names(kind.name, steps=([OPEN], kind.steps))
    for step in kind.steps.values():
        _check_names(
            f"{kind.name}.steps.{step.name}",
            **{"from": ([*step.sources, *step.moves], [*stages, ANY])},
            to=([step.to, *step.moves.values(), *step.unless.values()], [*stages, BACK]),
            by=(step.by, PARTS),
            tells=(step.tells, READERS),
            repeats=(step.repeats, kind.steps),
            shown_after=([step.shown_after], kind.steps),
            # Any member of staff can read a proposal, so a sealed case has none.
            approval=([step.approval], () if kind.sealed or step.name == OPEN else DESKS),
        )
    for deadline in kind.deadlines.values():
        steps = {name: (getattr(deadline, name), kind.steps) for name in ("after", "bars", "excuses", "holds")}
        where = f"{kind.name}.deadlines.{deadline.name}"
        _check_names(where, **steps, then=([deadline.then], kind.steps), stages=(deadline.stages, stages))


def _procedures(data: dict[str, Any]) -> Procedures:
    checked_fields(data, "TOML", _typed(lists="final", tables="stages kinds"), _typed(tables="common"))
    kinds = {name: _kind(name, table, data.get("common", {})) for name, table in data["kinds"].items()}
    _check_names("TOML", final=(data["final"], data["stages"]))
    for kind in kinds.values():
        _check_kind(kind, data["stages"])
    return Procedures(data["stages"], data["final"], kinds)


def read_procedures(path: Path) -> Procedures:
    return read_toml(path, _procedures)


@cache
def procedures() -> Procedures:
    return read_procedures(BUILT_IN)
