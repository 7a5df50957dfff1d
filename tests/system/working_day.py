"""One day's work in the demo, by each kind of user, in the words of one language."""

from decimal import Decimal

from django.utils import translation
from playwright.sync_api import expect

from tests.system.terminal import eventually


class WorkingDay:
    def __init__(self, demo, visit, language):
        self.demo, self.language = demo, language
        names = ("broker", "custodian", "operations", "finance", "officer")
        self.broker, self.custodian, self.operations, self.finance, self.officer = (visit(n, language) for n in names)

    def words(self, english):
        with translation.override(self.language):
            return translation.gettext(english)

    def press(self, within, english, role="button"):
        within.get_by_role(role, name=self.words(english), exact=True).first.click()

    def rows(self, page, path):
        return page.request.get(f"/api/v1/{path}").json()["results"]

    def send_order(self, quantity, price):
        for name, text in {"account": "1001", "quantity": quantity, "price": price}.items():
            self.broker.fill(f"#ticket [name={name}]", text)
        self.press(self.broker, "Send the order")

    def the_broker_trades(self):
        page = self.broker
        page.goto("/portal/trading/?symbol=XSUMF")
        expect(
            page.get_by_text(self.words("This is a demo. It trades at any hour, and the other brokers are simulated."))
        ).to_be_visible()
        quote = page.request.get("/api/v1/quotes/XSUMF/").json()
        self.trade_date = quote["trade_date"]
        self.send_order("١٬٢٣٤", quote["lower"])
        expect(page.locator("#own-orders")).to_contain_text("1,234")
        self.send_order("7", quote["upper"])
        expect(page.locator("#own-contracts tbody tr").first).to_contain_text("XSUMF")
        self.contract = self.rows(page, f"executions/?date={self.trade_date}")[-1]["contract"]

    def operations_cancel_an_order_and_the_brokers_screen_follows(self):
        [order] = self.rows(self.broker, "orders/?status=open")
        self.operations.goto(f"/admin/orders/{order['id']}/")
        self.press(self.operations, "Cancel the order", "link")
        self.operations.fill("[name=reason]", "Far from the market")
        self.press(self.operations, "Cancel orders")
        expect(self.broker.locator("#own-orders")).to_contain_text(self.words("No order is open."))

    def finance_loads_a_payment_and_a_second_person_approves(self):
        due = next(
            row for row in self.rows(self.finance, "funding/") if Decimal(row["short"]) and row["currency"] == "JOD"
        )
        today = self.finance.request.get("/api/v1/timetable/").json()["present"][:10]
        text = (
            f"reference,date,member,amount,purpose\n{self.language},{today},{due['member']},{due['short']},settlement\n"
        )
        self.finance.goto("/admin/files/upload/?kind=payments")
        self.finance.set_input_files("[name=file]", self.demo.file(f"paid-{self.language}.csv", text))
        self.press(self.finance, "Upload")

        awaiting = self.officer.locator(".t-needs section", has_text=self.words("Awaiting your approval"))
        self.officer.goto("/admin/")
        self.press(awaiting, "Decide", "link")
        row = self.officer.locator("tr", has_text=f"paid-{self.language}.csv")
        eventually(lambda: self.officer.reload() and row.count())
        self.press(row, "Approve")
        own = f"funding/?member={due['member']}&date={due['settlement_date']}&currency=JOD"
        eventually(lambda: not Decimal(self.rows(self.finance, own)[0]["short"]))

    def the_day_closes(self):
        self.demo.run("run_until", f"{self.trade_date} 15:05")

    def the_custodian_answers(self):
        page = self.custodian
        page.goto("/portal/")
        page.locator(f"main a[href*='custody/?date={self.trade_date}']").click()
        page.locator("[name=side]").first.check()
        self.press(page, "Reject the ticked")
        self.press(page, "Accept all unanswered")
        expect(page.locator("tbody .t-pending")).to_have_count(0)
        expect(page.locator("tbody .t-rejected")).to_have_count(1)

    def the_broker_reads_its_notice_and_finds_its_contract(self):
        page = self.broker
        page.goto("/portal/")
        page.locator("main .t-items a[href*='/notices/']").first.click()
        self.press(page, "Acknowledge receipt")
        expect(page.locator("tr", has_text=self.words("Acknowledged"))).to_contain_text("broker")
        page.get_by_role("searchbox", name=self.words("Search"), exact=True).fill(self.contract)
        page.keyboard.press("Enter")
        page.locator("main .t-items a", has_text=self.trade_date).click()
        expect(page.locator("tbody tr", has_text=self.contract)).to_contain_text("1001")
        page.goto("/portal/statement/")
        with page.expect_download() as download:
            page.get_by_role("link", name="PDF").click()
        assert download.value.path().read_bytes().startswith(b"%PDF")
