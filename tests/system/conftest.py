import pytest

from tests.market import HEADER
from tests.system.terminal import Operator


@pytest.fixture
def operator(tmp_path):
    with Operator(tmp_path) as found:
        yield found


@pytest.fixture
def trades(operator):
    """One day on which A pays 100,000.001, so its guarantee is 201,000."""
    return operator.file("trades.csv", f"{HEADER}\n1,2025-06-30,X,A,B,1,100000.001\n")
