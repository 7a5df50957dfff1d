import gc
from pathlib import Path

import pytest
from django.db import connection
from hypothesis import settings

from taswiya.cli import YOUNG_OBJECTS
from tests.cycle import Cycle
from tests.defaults import Failing
from tests.fund import Fund
from tests.market import OPENING, TestMarket, day

gc.set_threshold(YOUNG_OBJECTS)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def market(db, tmp_path):
    """A market that started after all of the tests' history."""
    return TestMarket.create(tmp_path)


@pytest.fixture
def committing_db(transactional_db):
    """For tests with more than one connection."""
    yield
    # The tables are emptied next, which their triggers would refuse.
    connection.cursor().execute("SET session_replication_role = replica")


@pytest.fixture(scope="session")
def real_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("The real trade files are not in ../shared/data")
    return folder


@pytest.fixture
def register(db, tmp_path):
    """Brokers A and B and the custodian C, on Sunday 2 February 2025. Investor 5001 has accounts at A and C."""
    market = TestMarket.create(tmp_path, start=day("2025-02-02"))
    kinds = {"A": "broker", "B": "broker", "C": "custodian"}
    market.load(
        "members", "code,name,kind,admitted_on\n" + "".join(f"{c},{c},{k},2020-01-01\n" for c, k in kinds.items())
    )
    market.load("securities", "symbol,name,segment,currency,close\nX,X,first,JOD,1\nY,Y,first,JOD,1\n")
    assert market.load("holdings", OPENING).added == 4
    return market


@pytest.fixture
def cycle(db, tmp_path):
    """A market whose days settle. Whatever a test does to it, its books must pass every check."""
    market = Cycle.open(tmp_path)
    yield market
    assert market.findings() == []


@pytest.fixture
def fund(db, tmp_path):
    market = Fund.begin(tmp_path)
    yield market
    assert market.findings() == []


@pytest.fixture
def failing(db, tmp_path):
    market = Failing.begin(tmp_path)
    yield market
    assert market.findings() == []
