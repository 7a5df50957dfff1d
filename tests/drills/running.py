"""A running copy of the drills' market, with a clock of its own, and gates that hold its work in the middle."""

import json
import shutil
import sys
import time
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from http.client import HTTPConnection
from pathlib import Path
from zoneinfo import ZoneInfo

import psutil
import psycopg
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from taswiya.servers import postgres
from tests.drills.market import TODAY
from tests.drills.outcome import Collector
from tests.system.terminal import ROOT, Operator, each_of, eventually, still_running

FAKETIME = next(Path("/usr/lib").glob("**/faketime/libfaketimeMT.so.1"), None)
PATIENCE = 600

# A gate is a row, and not a lock, so that it stays shut while PostgreSQL is killed and started again.
GATES = """
    CREATE SCHEMA drill;
    CREATE TABLE drill.shut (gate text);
    CREATE FUNCTION drill.wait() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        WHILE EXISTS (SELECT FROM drill.shut WHERE gate = TG_NAME) LOOP PERFORM pg_sleep(0.05); END LOOP;
        RETURN NULL;
    END $$;
    CREATE TRIGGER load AFTER INSERT ON trading_contract EXECUTE FUNCTION drill.wait();
    CREATE TRIGGER cut_off AFTER INSERT ON settlement_payout EXECUTE FUNCTION drill.wait();
    CREATE TRIGGER delivery AFTER UPDATE ON foundation_outgoing FOR EACH ROW WHEN (NEW.kind = 'pacs.009')
        EXECUTE FUNCTION drill.wait();
    CREATE TRIGGER recalculation AFTER INSERT ON guarantee_fund_claim EXECUTE FUNCTION drill.wait();
"""
WRITTEN_BY_THEN = {
    "load": {"trading_contract"},
    "cut_off": {"settlement_position", "foundation_cashentry", "depository_entry", "settlement_payout"},
    "delivery": {"foundation_outgoing"},
    "recalculation": {"guarantee_fund_requirement", "guarantee_fund_claim"},
}
_WRITTEN = """
    SELECT relation::regclass::text FROM pg_stat_activity JOIN pg_locks USING (pid)
    WHERE wait_event = 'PgSleep' AND backend_xid IS NOT NULL AND mode = 'RowExclusiveLock'
"""


class Site:
    def __init__(self, folder, original, disk=None):
        """`disk` is the folder for its home and its temporary files, if that is not `folder`."""
        self.folder, self.operator, self.extras = folder, Operator(folder), []
        self.operator.template = None
        self.home = self.operator.home = (disk or folder) / "home"
        shutil.copytree(original / "a home", self.home)
        shutil.rmtree(self.home / "outbox", ignore_errors=True)
        self.keys = json.loads((original / "keys.json").read_text())
        self.collector = Collector(self.home / "outbox")
        self.set_clock("10:41")
        self.operator.environment |= {
            "TASWIYA_HOME": str(self.home),
            "TASWIYA_TICK_SECONDS": "2",
            "TMPDIR": str(disk or folder),
            "PYTHONPATH": f"{Path(__file__).parent / 'faked_clock'}:{ROOT}",
            "LD_PRELOAD": str(FAKETIME),
            "FAKETIME_TIMESTAMP_FILE": str(folder / "clock"),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
            "NO_FAKE_STAT": "1",
        }

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill([member for extra in still_running(self.extras) for member in (extra, *extra.children(True))])
        self.operator.__exit__()

    def start(self):
        self.server = self.operator.up()
        self.wait_for_a_tick()
        return self

    def set_clock(self, hour):
        """The clock of this site's processes. It runs on from there. PostgreSQL keeps the machine's."""
        moment = datetime.fromisoformat(f"{TODAY}T{hour}").replace(tzinfo=ZoneInfo("Asia/Amman"))
        (self.folder / "next-clock").write_text(f"{moment.timestamp() - time.time():+.0f}\n")
        (self.folder / "next-clock").replace(self.folder / "clock")
        self.hour = hour

    def connect(self):
        """It never starts PostgreSQL: that is for the product to do."""

        def attempt():
            with suppress(OSError, IndexError, psycopg.OperationalError):
                host = (self.home / "postgres" / "postmaster.pid").read_text().splitlines()[4]
                return psycopg.connect(host=host, user=postgres.USER, dbname=postgres.DATABASE, autocommit=True)

        return eventually(attempt, PATIENCE)

    def sql(self, query, *values):
        with closing(self.connect()) as database:
            found = database.execute(query, values or None)
            return [row[0] for row in found] if found.description else None

    def wait_for(self, query, *values):
        def holds():
            time.sleep(0.4)
            with suppress(psycopg.OperationalError):
                return all(self.sql(f"SELECT ({query})", *values))

        eventually(holds, PATIENCE)

    def wait_for_step(self, name):
        self.wait_for("EXISTS (SELECT FROM taswiya_steprun WHERE (step, business_date) = (%s, %s))", name, TODAY)

    def wait_for_a_tick(self):
        [last] = self.sql("SELECT last_tick FROM foundation_market")
        self.wait_for("SELECT last_tick IS DISTINCT FROM %s FROM foundation_market", last)

    def wait_for_the_outbox(self):
        self.wait_for("NOT EXISTS (SELECT FROM foundation_outgoing WHERE delivered_at IS NULL)")

    def shut(self, gate):
        self.sql("INSERT INTO drill.shut VALUES (%s)", gate)

    @contextmanager
    def held_at(self, gate):
        """The body runs while a transaction that has written, and has not committed, waits at this shut gate."""
        eventually(lambda: time.sleep(0.4) or WRITTEN_BY_THEN[gate] <= set(self.sql(_WRITTEN)), PATIENCE)
        yield
        self.sql("DELETE FROM drill.shut WHERE gate = %s", gate)

    def processes(self, *words):
        lines = each_of(self.server.family(), psutil.Process.cmdline)
        return [process for process, line in lines.items() if set(words) <= set(line)]

    def postgres(self):
        master = psutil.Process(int((self.home / "postgres" / "postmaster.pid").read_text().split()[0]))
        return [master, *master.children()]

    def kill(self, processes):
        each_of(processes, psutil.Process.kill)
        eventually(lambda: not still_running(processes))

    def redis_url(self):
        return self.processes("beat")[0].environ()["REDIS_URL"]

    def add_celery(self, *arguments):
        """It logs each task, which the product's own Celery does not."""
        talkative = "import logging, celery.__main__ as c; logging.getLogger('celery').setLevel('INFO'); c.main()"
        command = [sys.executable, "-c", talkative, "--app", "taswiya.celery", *arguments]
        log = self.folder / f"extra-{len(self.extras)}.log"
        with log.open("w") as output:
            environment = self.operator.environment | {"REDIS_URL": self.redis_url()}
            self.extras.append(psutil.Popen(command, env=environment, cwd=self.folder, stdout=output, stderr=output))
        return log

    def ask(self, who, path, body=None, kind="application/json"):
        """By token under /api/, and otherwise by session. With a body it is a POST."""
        keys, is_api = self.keys[who], path.startswith("/api/")
        headers = {"Authorization": f"Bearer {keys['token']}"} if is_api else {"Cookie": f"sessionid={keys['session']}"}
        with closing(HTTPConnection("127.0.0.1", self.server.port, timeout=PATIENCE)) as connection:
            data = json.dumps(body) if isinstance(body, dict) else body
            connection.request("GET" if body is None else "POST", path, data, headers | {"Content-Type": kind})
            response = connection.getresponse()
            text = response.read().decode()
        return response.status, json.loads(text) if is_api else text

    def upload(self, kind, path):
        with path.open("rb") as file:
            body = encode_multipart(BOUNDARY, {"kind": kind, "file": file})
        status, load = self.ask("officer", "/api/v1/loads/", body, MULTIPART_CONTENT)
        assert status == 202, load
        return load["id"]

    def finished_load(self, number):
        self.wait_for("SELECT status NOT IN ('waiting', 'running') FROM foundation_load WHERE id = %s", number)
        return self.ask("officer", f"/api/v1/loads/{number}/")[1]

    def order(self, who, name, side, quantity, price):
        """As the manual says, it is sent again for as long as the answer is 503."""
        terms = {"symbol": "Y", "account": "house", "side": side, "quantity": quantity, "price": price}

        def send():
            status, answer = self.ask(who, "/api/v1/orders/", {"client_order_id": name, **terms})
            assert status in (200, 201, 503), answer
            return answer if status != 503 else time.sleep(1)

        return eventually(send, PATIENCE)
