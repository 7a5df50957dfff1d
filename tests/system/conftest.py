import os

import pytest

from tests.market import HEADER
from tests.system.terminal import Operator, Template


@pytest.fixture(scope="session", autouse=True)
def template(tmp_path_factory):
    folder = tmp_path_factory.getbasetemp()
    Operator.template = Template((folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "template")


@pytest.fixture
def operator(tmp_path):
    with Operator(tmp_path) as found:
        yield found


@pytest.fixture
def trades(operator):
    """One day on which A pays 100,000.001, so its guarantee is 201,000."""
    return operator.file("trades.csv", f"{HEADER}\n1,2025-06-30,X,A,B,1,100000.001\n")
