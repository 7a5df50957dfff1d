import pytest

from tests.guarantee_fund.risk.histories import with_history
from tests.snapshots import copy_of


@pytest.fixture
def past(db, tmp_path):
    return copy_of(with_history, tmp_path)
