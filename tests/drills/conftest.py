import subprocess
import sys
from contextlib import closing

import psycopg
import pytest

from taswiya.home import Home
from taswiya.servers import postgres
from tests.drills.running import FAKETIME, GATES
from tests.system.terminal import ROOT, Operator


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    """A folder with the drills' market in a stopped home, which each drill copies."""
    assert FAKETIME, "The drills need libfaketime."
    operator = Operator(folder := tmp_path_factory.mktemp("original"))
    operator.run("migrate", "--skip-checks")
    environment = operator.environment | {"DJANGO_SETTINGS_MODULE": "taswiya.settings"}
    subprocess.run([sys.executable, "-m", "tests.drills.market", folder], env=environment, cwd=ROOT, check=True)
    server = postgres.EmbeddedPostgres(Home(operator.home))
    with closing(psycopg.connect(host=server.join(), user=postgres.USER, dbname=postgres.DATABASE)) as database:
        database.execute(GATES)
        database.commit()
    server.leave()
    return folder
