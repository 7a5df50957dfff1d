import pytest

from exchange.orders import gateway
from tests.exchange.live import Live
from tests.snapshots import copy_of


def live(build, folder, monkeypatch):
    market = copy_of(build, folder)
    monkeypatch.setattr(gateway, "deliver", market.turn)
    yield market
    assert market.findings() == []


@pytest.fixture
def amman(db, tmp_path, monkeypatch):
    yield from live(Live.amman, tmp_path, monkeypatch)


@pytest.fixture
def qatar(db, tmp_path, monkeypatch):
    yield from live(Live.qatar, tmp_path, monkeypatch)
