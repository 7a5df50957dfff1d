from pathlib import Path

import pytest
from django.db import connection
from django.utils import translation
from hypothesis import settings

from taswiya.garbage import collect_less_often, keep_what_is_loaded
from taswiya.seals import anchors
from tests.cycle import Cycle
from tests.defaults import Failing
from tests.fund import Fund
from tests.market import OPENING, TestMarket, day
from tests.snapshots import copy_of

collect_less_often()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SYSTEM = Path(__file__).parent / "system"


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Each of two workers is given half of the list, and one that runs out takes from the end of the other's.

    So the system tests lead the first half, where a module's servers are started once, and the long tests lead the
    second. What is left to share out at the end is short.
    """
    system = sorted((item for item in items if SYSTEM in item.path.parents), key=lambda item: item.path)
    others = [item for item in items if SYSTEM not in item.path.parents]
    long = [item for item in others if item.get_closest_marker("long")]
    short = [item for item in others if not item.get_closest_marker("long")]
    middle = max(0, len(items) // 2 - len(system))
    items[:] = [*system, *short[:middle], *long, *short[middle:]]


def pytest_collection_finish():
    keep_what_is_loaded()


@pytest.fixture(autouse=True)
def in_english():
    """A request in Arabic leaves its language active."""
    translation.deactivate()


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
    anchors.set_aside()


@pytest.fixture(scope="session")
def real_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("The real trade files are not in ../shared/data")
    return folder


def open_register(folder):
    market = TestMarket.create(folder, start=day("2025-02-02"))
    kinds = {"A": "broker", "B": "broker", "C": "custodian"}
    market.load(
        "members", "code,name,kind,admitted_on\n" + "".join(f"{c},{c},{k},2020-01-01\n" for c, k in kinds.items())
    )
    market.load("securities", "symbol,name,segment,currency,close\nX,X,first,JOD,1\nY,Y,first,JOD,1\n")
    assert market.load("holdings", OPENING).added == 4
    return market


@pytest.fixture
def register(db, tmp_path):
    """Brokers A and B and the custodian C, on Sunday 2 February 2025. Investor 5001 has accounts at A and C."""
    return copy_of(open_register, tmp_path)


@pytest.fixture
def cycle(db, tmp_path):
    """A market whose days settle. Whatever a test does to it, its books must pass every check."""
    market = copy_of(Cycle.open, tmp_path)
    yield market
    assert market.findings() == []


@pytest.fixture
def fund(db, tmp_path):
    market = copy_of(Fund.begin, tmp_path)
    yield market
    assert market.findings() == []


@pytest.fixture
def failing(db, tmp_path):
    market = copy_of(Failing.begin, tmp_path)
    yield market
    assert market.findings() == []
