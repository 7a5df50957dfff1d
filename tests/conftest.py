from pathlib import Path

import pytest
from django.db import connection
from hypothesis import settings

from tests.market import TestMarket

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
