"""One day, again and again, with a real fault in the middle of each piece of its work."""

import errno
import os
import subprocess
import time
from contextlib import closing
from typing import NamedTuple

import psutil
import pytest
import redis

from tests.cycle import OURS
from tests.drills.market import DEFAULTER, NETS, PAYOUTS, history
from tests.drills.outcome import Collector, differences, stored
from tests.drills.running import PATIENCE, Site
from tests.system.terminal import each_of, eventually

GATES = ("load", "cut_off", "delivery", "recalculation")
MARCH = history("2025-03-01", "2025-03-26", each_day=1000)


class Outcome(NamedTuple):
    tables: dict
    sent: Collector


def live_the_day(site, fault=None, gates=GATES, load=None):
    """A file is loaded, the day settles between two orders that trade, and the quarter is recalculated."""

    def disturb(gate):
        with site.held_at(gate):
            site.collector.collect()
            if fault and gate in gates:
                fault(site)

    site.order("M01", "rests", "sell", 500, "1.02")
    march = site.operator.file("march.csv", MARCH)
    if load:
        load(site, march)
    else:
        site.shut("load")
        number = site.upload("history", march)
        disturb("load")
        assert site.finished_load(number)["status"] == "loaded"

    site.shut("cut_off")
    site.shut("delivery")
    site.set_clock("11:01")
    disturb("cut_off")
    disturb("delivery")
    site.wait_for_the_outbox()
    assert site.order("M02", "takes", "buy", 200, "1.03")["filled"] == 200

    site.set_clock("15:01")
    site.wait_for_step("close")
    site.shut("recalculation")
    site.set_clock("17:01")
    disturb("recalculation")
    site.wait_for_step("verify")
    site.wait_for_a_tick()
    site.wait_for_the_outbox()
    site.wait_for_a_tick()
    return outcome_of(site)


def outcome_of(site):
    site.collector.collect()
    with closing(site.connect()) as database:
        tables = stored(database)
    assert site.sql("SELECT message FROM foundation_alert WHERE cleared_at IS NULL AND key ~ '^(step|outbox)'") == []
    return Outcome(tables, site.collector)


@pytest.fixture(scope="module")
def undisturbed(original, tmp_path_factory):
    with Site(tmp_path_factory.mktemp("undisturbed"), original) as site:
        return live_the_day(site.start())


@pytest.fixture
def site(original, undisturbed, tmp_path):
    with Site(tmp_path, original) as found:
        yield found.start()


def check(outcome, undisturbed):
    assert outcome.sent.twice() == []
    assert differences(undisturbed.tables, outcome.tables) == {}
    assert (outcome.sent.kinds(), outcome.sent.payments()) == (undisturbed.sent.kinds(), undisturbed.sent.payments())


def test_the_undisturbed_day_pays_what_the_trades_come_to(undisturbed):
    assert undisturbed.sent.payments() == sorted([*PAYOUTS, (OURS, -NETS[DEFAULTER])])
    assert undisturbed.tables["guarantee_fund_default"].total() == 1
    assert undisturbed.tables["guarantee_fund_claim"].total() >= 10
    assert undisturbed.sent.kinds()["mail"] >= 10


def kill_the_workers_children(site):
    workers = site.processes("worker")
    children = [each for each in workers if each.parent() in workers]
    assert children
    site.kill(children)


def kill_the_worker(site):
    site.kill(eventually(lambda: site.processes("worker")))


def kill_the_engine(site):
    site.kill(eventually(lambda: site.processes("engine")))


def kill_postgres(site):
    site.kill(site.postgres())


def cut_the_power(site):
    site.kill(list({psutil.Process(site.server.process.pid), *site.server.family(), *site.postgres()}))
    site.server = site.operator.up()


def empty_redis(site):
    """The worker is paused until there are tasks to lose."""
    workers = site.processes("worker")
    each_of(workers, psutil.Process.suspend)
    try:
        with redis.Redis.from_url(site.redis_url().replace("redis+socket", "unix")) as queue:
            eventually(lambda: queue.llen("celery"), PATIENCE)
            queue.flushall()
    finally:
        each_of(workers, psutil.Process.resume)


def kill_redis(site):
    [server] = [each for each, name in site.server.names().items() if "valkey" in name]
    site.kill([server])


def shifted(site, hours):
    return f"{int(site.hour[:2]) + hours:02}{site.hour[2:]}"


def step_the_clock_forwards(site):
    """Not over the next step of the day, which would then be due."""
    site.set_clock("10:58" if site.hour < "11" else shifted(site, 1))
    time.sleep(4)


def step_the_clock_back(site):
    site.set_clock(shifted(site, -3))
    time.sleep(4)


@pytest.mark.parametrize(
    ("fault", "gates"),
    [
        pytest.param(fault, gates, id=fault.__name__)
        for fault, gates in {
            kill_the_workers_children: GATES,
            # `up` gives up on a process that ends four times in a minute.
            kill_the_worker: GATES[1:],
            kill_the_engine: GATES[1:],
            kill_postgres: GATES,
            cut_the_power: GATES,
            empty_redis: GATES,
            kill_redis: GATES[1:],
            step_the_clock_forwards: GATES,
            step_the_clock_back: GATES,
        }.items()
    ],
)
def test_a_fault_changes_nothing(site, undisturbed, fault, gates):
    check(live_the_day(site, fault, gates), undisturbed)


def test_two_beats_and_four_workers(site, undisturbed):
    workers = [site.add_celery("worker", "--concurrency", "2", "--hostname", f"extra{n}") for n in range(3)]
    beat = site.add_celery("beat")
    eventually(lambda: "Sending due task" in beat.read_text(), PATIENCE)
    eventually(lambda: all("tasks.tick" in log.read_text().partition("ready.")[2] for log in workers), PATIENCE)

    def let_the_others_try(site):
        def ticks():
            return sum(log.read_text().count("succeeded") for log in workers)

        before = ticks()
        eventually(lambda: ticks() > before + 8, PATIENCE)

    check(live_the_day(site, let_the_others_try), undisturbed)


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=400m", "tmpfs", disk], check=False).returncode:
        pytest.skip("A full disk is a tmpfs of 400 MiB, which this user may not mount")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_the_disk_fills_during_a_load(original, undisturbed, tmp_path, small_disk):
    ballast, count = small_disk / "ballast", "SELECT count(*) FROM trading_contract"

    def fill():
        with ballast.open("wb", buffering=0) as file, pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
            file.writelines(iter(lambda: bytes(2**20), None))

    def load(site, march):
        before = site.sql(count)
        site.shut("load")
        command = site.operator.start("load", "history", march, stderr=subprocess.PIPE)
        with site.held_at("load"):
            fill()
        said = command.communicate(timeout=PATIENCE)[1]
        assert (command.returncode, "No space left" in said, "Traceback" in said) == (1, True, False), said
        ballast.unlink()
        assert site.sql(count) == before

        site.shut("load")
        number = site.upload("history", march)
        with site.held_at("load"):
            fill()
        site.wait_for("NOT EXISTS (SELECT FROM pg_locks WHERE relation = 'trading_contract'::regclass)")
        assert site.sql(count) == before
        ballast.unlink()
        assert site.finished_load(number)["status"] == "loaded"

    with Site(tmp_path, original, small_disk) as site:
        check(live_the_day(site.start(), load=load), undisturbed)


def test_the_comparison_sees_a_repeated_file_and_one_fils(site, undisturbed):
    check(live_the_day(site), undisturbed)

    def tamper(statement):
        site.sql(f"SET session_replication_role = replica; {statement}")
        site.wait_for_a_tick()
        site.wait_for_the_outbox()
        site.wait_for_a_tick()
        return outcome_of(site)

    changed = tamper("UPDATE settlement_payout SET amount = amount + 0.001 WHERE id = 1")
    assert set(differences(undisturbed.tables, changed.tables)) == {"settlement_payout"}
    resent = tamper("UPDATE foundation_outgoing SET delivered_at = NULL WHERE kind = 'pacs.009'")
    assert resent.sent.twice()
    assert resent.sent.payments() != undisturbed.sent.payments()
