from decimal import Decimal

import pytest

from foundation.messages import Refusal
from foundation.models import AuditEntry
from foundation.rulebook import BUILT_IN, read_rulebook
from foundation.rules import Rules
from tests.market import day

AMMAN = (BUILT_IN / "amman.toml").read_text()


def test_amman_has_the_by_laws_numbers(market):
    keys = ("guarantee.minimum", "guarantee.months", "cash.minimum", "cash.months", "requirement.rounding", "rate.USD")
    assert [Rules().value(key, day("2025-01-01")) for key in keys] == [50000, 12, 25000, 3, 1000, Decimal("0.709")]


def test_a_change_holds_from_its_date_and_is_audited(market):
    market.command("set_rule", "cash.minimum", "30000", "--from", "2025-07-01", "--source", "Decision 4")
    assert [Rules().value("cash.minimum", day(on)) for on in ("2025-06-30", "2025-07-01")] == [25000, 30000]
    assert AuditEntry.objects.get(action="rule.set").details == {"cash.minimum": {"from": "25000", "to": "30000"}}


def test_a_value_set_again_from_the_same_date_corrects_it(market):
    market.set_rule("cash.minimum", "3000", since="2025-07-01")
    market.set_rule("cash.minimum", "30000", since="2025-07-01")
    assert Rules().value("cash.minimum", day("2025-08-01")) == 30000


@pytest.mark.parametrize(
    ("key", "value", "code"),
    [
        ("cash.minimun", "1", "unknown_rule"),
        ("cash.minimum", "-1", "bad_rule_value"),
        ("cash.minimum", "1.0001", "finer_than_currency"),
        ("requirement.rounding", "0", "bad_rule_value"),
        ("settlement.period", "two", "bad_rule_value"),
        ("cash.dates", "02-30", "bad_rule_value"),
        ("calendar.weekend", "monday,tuesday,wednesday,thursday,friday,saturday,sunday", "bad_rule_value"),
    ],
)
def test_a_bad_value_is_refused(market, key, value, code):
    with pytest.raises(Refusal) as refused:
        market.set_rule(key, value, since="2025-01-01")
    assert refused.value.code == code


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_rulebook_saved_by_notepad_reads_the_same(tmp_path, encoding):
    (path := tmp_path / "own.toml").write_bytes(AMMAN.replace("\n", "\r\n").encode(encoding))
    assert read_rulebook(str(path)) == read_rulebook("amman")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"0.709"', "0.709", "rate.USD in quotes"),
        ("Asia/Amman", "Asia/Nowhere", "time_zone cannot be"),
        ('currency = "JOD"', "", "lacks currency"),
        ("assumed = true", "asumed = true", "unknown setting, asumed"),
        ('value = "12"', 'value = "12"\nsince = 2020-01-01', "no date: guarantee.months"),
        ("[market]", "[market", "line 4"),
    ],
)
def test_a_faulty_rulebook_names_the_file_and_the_cause(tmp_path, old, new, cause):
    (path := tmp_path / "own.toml").write_text(AMMAN.replace(old, new))
    with pytest.raises(Refusal, match=f"own.toml: .*{cause}"):
        read_rulebook(str(path))
