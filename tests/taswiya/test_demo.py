from taswiya.demo import cast, files
from tests.market import day


def test_the_same_day_always_has_the_same_contracts():
    start = day("2025-06-30")
    assert files.contracts(start, start) == files.contracts(start, start) != files.contracts(day("2025-06-29"), start)


def test_the_cast_is_ammans_size_and_plainly_invented():
    everyone = [*cast.brokers(), *cast.custodians(), *cast.securities()]
    assert len({security.symbol for security in cast.securities()}) == 150
    assert len({each.name for each in everyone}) == 60 + 3 + 150
    assert all("Imaginary" in each.name and "الوهمية" in each.name_ar for each in everyone)
