import pytest

from tests.cases.desk import Desk
from tests.exchange.conftest import live


@pytest.fixture
def amman(db, tmp_path, monkeypatch):
    yield from live(Desk.amman, tmp_path, monkeypatch)


@pytest.fixture
def qatar(db, tmp_path, monkeypatch):
    yield from live(Desk.qatar, tmp_path, monkeypatch)
