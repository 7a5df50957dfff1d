import pytest

from tests.sign_in import WallClock


@pytest.fixture
def wall(monkeypatch):
    return WallClock(monkeypatch)
