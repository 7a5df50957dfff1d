import pytest

from tests.snapshots import copy_of
from tests.taswiya.rivals import trade, trade_and_settle


@pytest.fixture
def traded(db, tmp_path):
    return copy_of(trade, tmp_path)


@pytest.fixture
def busy(db, tmp_path):
    return copy_of(trade_and_settle, tmp_path)
