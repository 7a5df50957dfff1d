"""Fifty members use the API and the portal, each as fast as it is answered, while their day settles."""

import itertools
import re
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

from tests.cycle import OURS
from tests.drills.market import CODES, DEFAULTER, NETS, OPENING_UNITS, PAYOUTS, TODAY, TRADED, UNITS
from tests.drills.running import PATIENCE, Site
from tests.system.terminal import eventually

BEFORE, AFTER = "before", "after"


def figures(row, *names):
    return tuple(Decimal(row[name]) for name in names)


def words_of(page):
    return " ".join(re.sub(r"<[^>]*>", " ", page).replace("−", "-").split())


class Member:
    """Each of its looks returns what it saw, what is right before the cut-off, and what is right after it."""

    def __init__(self, site, code):
        self.site, self.code, self.net = site, code, NETS[code]
        self.short = -self.net if code == DEFAULTER else 0
        self.payout = max(self.net, 0)
        self.due = (self.net, self.short, self.payout)
        self.units = OPENING_UNITS, OPENING_UNITS + UNITS[code]
        self.seen, self.times, self.orders = [], [], 0

    def ask(self, path, body=None):
        began = time.monotonic()
        status, answer = self.site.ask(self.code, path, body)
        self.times.append((began, time.monotonic()))
        assert status in (200, 201), (self.code, path, status, answer)
        return answer

    def rows(self, route):
        return self.ask(f"/api/v1/{route}")["results"]

    def overview(self):
        found = self.ask("/api/v1/overview/")
        dues = [figures(due, "net", "short", "payout") for due in found["dues"] if due["settlement_date"] == TODAY]
        seen = dues, Decimal(found["cash"]), len(found["open_defaults"])
        return seen, ([self.due], 25_000, 0), ([], 25_000 - self.short, int(self.code == DEFAULTER))

    def funding(self):
        rows = [row for row in self.rows("funding/") if row["settlement_date"] == TODAY]
        return [figures(row, "net", "short", "payout") for row in rows], [self.due], []

    def holdings(self):
        [row] = [row for row in self.rows("holdings/") if row["symbol"] == "X"]
        seen = row["quantity"], row["pending_in"] - row["pending_out"]
        return seen, (OPENING_UNITS, UNITS[self.code]), (self.units[1], 0)

    def payouts(self):
        return [Decimal(row["amount"]) for row in self.rows("payouts/")], [], [self.payout] if self.payout else []

    def nets(self):
        return [Decimal(row["net"]) for row in self.rows(f"obligations/?date={TRADED}")], [self.net], [self.net]

    def first_page(self):
        cards = re.findall(r"([\d,.]+) JOD Net (-?[\d,.]+)", words_of(self.ask("/portal/")))
        due = f"{self.short + self.payout:,.3f}", f"{self.net:,.3f}"
        return [card for card in cards if card != ("0.000", "0.000")], [due], []

    def holdings_page(self):
        [units] = re.findall(r" X ([\d,]+) ", words_of(self.ask("/portal/holdings/")))
        return int(units.replace(",", "")), *self.units

    def notice(self):
        """Opening one writes its receipt."""
        number = self.rows("notices/")[0]["id"]
        self.ask(f"/portal/notices/{number}/")
        return self.ask(f"/api/v1/notices/{number}/acknowledge/", {})["status"], "acknowledged", "acknowledged"

    def order(self):
        """The odd members buy a unit, and the even ones sell one."""
        self.orders += 1
        side = "buy" if int(self.code[1:]) % 2 else "sell"
        terms = {"client_order_id": str(self.orders), "symbol": "Y", "account": "house", "side": side}
        return self.ask("/api/v1/orders/", terms | {"quantity": 1, "price": "1"})["quantity"], 1, 1

    def work(self, stop):
        looks = [self.overview, self.first_page, self.funding, self.holdings, self.order, self.overview]
        looks += [self.payouts, self.holdings_page, self.nets, self.first_page, self.notice]
        if self.code == DEFAULTER:
            looks.remove(self.order)  # The cut-off suspends it, and cancels its orders.
        for look in itertools.islice(itertools.cycle(looks), int(self.code[1:]), None):
            seen, before, after = look()
            allowed = [after] if AFTER in self.seen else [before, after]
            assert seen in allowed, f"{self.code} saw {seen} in {look.__name__}, and not one of {allowed}"
            if before != after:
                self.seen.append(BEFORE if seen == before else AFTER)
            if stop.is_set():
                return


def test_fifty_members_during_a_cut_off(original, tmp_path):
    with Site(tmp_path, original) as site, ThreadPoolExecutor(len(CODES)) as pool:
        site.start().order("M01", "first", "sell", 1, "1.05")
        members, stop = [Member(site, code) for code in CODES], threading.Event()
        work = [pool.submit(member.work, stop) for member in members]

        def wait_until_all_have_seen(state):
            def have():
                for each in filter(lambda each: each.done(), work):
                    each.result()
                return all(member.seen.count(state) >= 4 for member in members)

            eventually(have, PATIENCE)

        try:
            wait_until_all_have_seen(BEFORE)
            began = time.monotonic()
            site.set_clock("11:01")
            site.wait_for_step("settle")
            ended = time.monotonic()
            wait_until_all_have_seen(AFTER)
        finally:
            stop.set()
        for each in work:
            each.result()

        site.wait_for_the_outbox()
        site.wait_for_a_tick()
        site.collector.collect()
        assert site.collector.payments() == sorted([*PAYOUTS, (OURS, -NETS[DEFAULTER])])
        bought, sold = (sum(member.orders for member in members[first::2]) for first in (0, 1))
        assert site.sql("SELECT count(*) FROM exchange_order") == [bought + sold + 1]
        assert site.sql("SELECT count(*) FROM trading_contract WHERE trade_date = %s", TODAY) == [min(bought, sold)]
        assert {str(check["findings"]) for check in site.ask("officer", "/api/v1/verifications/", {})[1]} == {"[]"}
    logs = "".join(path.read_text() for path in (site.home / "logs").glob("*.log"))
    assert not re.findall(r".*(?:deadlock|Traceback).*", logs)

    times = [pair for member in members for pair in member.times]
    waits = statistics.quantiles([end - start for start, end in times], n=100)
    during = sum(start < ended and end > began for start, end in times)
    assert during >= len(CODES)
    print(f"\n{len(times):,} requests, {during} of them during the cut-off's {ended - began:.1f} s.", end=" ")
    print(f"Half were answered in {waits[49]:.2f} s, and 99% in {waits[98]:.2f} s.")
