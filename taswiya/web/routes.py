"""Which pages the console and the portal have."""

from collections.abc import Callable

from django.http import HttpResponse

from brokers import pages as brokers
from brokers.access import pages as users
from brokers.receipts.views import notice_page
from cases.web import pages as cases
from depository import pages as depository
from depository.register import pages as register
from exchange.access.views import password_page
from exchange.orders import pages as orders
from foundation.web import pages as foundation
from guarantee_fund import pages as fund
from guarantee_fund.case_views import buy_in_page, default_page
from guarantee_fund.collateral.pages import guarantee_page
from guarantee_fund.risk import pages as risk
from settlement import pages as settlement
from settlement.cycle import pages as cycle
from taswiya.search.views import search_page
from taswiya.statements.views import statement_page
from taswiya.web import files, jobs, overview, studies
from taswiya.web.approvals import pages as approvals
from taswiya.web.calendar import calendar_page
from taswiya.web.listings import listing_pages
from taswiya.web.member import member_page
from taswiya.web.sign_in import security
from taswiya.webhooks import pages as webhooks

Page = tuple[str, Callable[..., HttpResponse], str]

_SHARED: list[Page] = [
    ("trading/", orders.trading_page, "trading"),
    ("orders/<int:number>/", orders.order_page, "order"),
    ("orders/<int:number>/answer/", orders.answer_page, "answer_order"),
    ("fix-sessions/<int:number>/password/", password_page, "fix_password"),
    ("nets/", settlement.nets_page, "nets"),
    ("nets/contracts/", settlement.contracts_page, "contracts"),
    ("custody/", cycle.custody_page, "custody"),
    ("notices/<int:number>/", notice_page, "notice"),
    ("requirements/", fund.requirements_page, "requirements"),
    ("requirements/<int:number>/", fund.working_page, "working"),
    ("guarantees/<int:number>/", guarantee_page, "guarantee"),
    ("defaults/<int:number>/", default_page, "default"),
    ("buy-ins/<int:number>/", buy_in_page, "buy_in"),
    ("outlook/", risk.outlook_page, "outlook"),
    *cases.PAGES,
    ("holdings/", register.holdings_page, "holdings"),
    ("accounts/", register.accounts_page, "accounts"),
    ("accounts/<int:number>/", register.account_page, "account"),
    ("approvals/", approvals.list_page, "proposals"),
    ("approvals/<int:number>/decide/", approvals.decide_page, "decide"),
    ("approvals/new/<str:name>/", approvals.action_page, "action"),
    ("statement/", statement_page, "statement"),
    ("webhooks/", webhooks.webhooks_page, "webhooks"),
    ("webhooks/<int:number>/", webhooks.webhook_page, "webhook"),
    ("search/", search_page, "search"),
    ("calendar/", calendar_page, "calendar"),
    ("rules/", foundation.rules_page, "rules"),
    ("tokens/", brokers.tokens_page, "tokens"),
    ("tokens/<int:number>/revoke/", brokers.revoke_page, "revoke_token"),
    ("users/", users.users_page, "users"),
    ("users/new/", users.invitation_page, "invitation"),
    ("users/<int:number>/", users.user_page, "user"),
    ("security/", security.security_page, "security"),
    ("security/enrol/", security.enrolment_page, "enrol"),
]
CONSOLE: list[Page] = [
    ("", overview.console_page, "index"),
    *_SHARED,
    *listing_pages(for_members=False),
    ("board/", cycle.board_page, "board"),
    ("requirements/recalculate/", jobs.recalculate_page, "recalculate"),
    ("risk/exposure/", risk.exposure_page, "exposure_now"),
    ("risk/stress/", risk.stress_page, "stress_test"),
    ("risk/what-if/", studies.what_if_page, "what_if"),
    ("risk/what-if/<int:number>/", studies.study_page, "study"),
    ("risk/report/", risk.report_page, "risk_report"),
    ("members/<int:number>/", member_page, "member"),
    ("files/", files.list_page, "loads"),
    ("files/upload/", files.upload_page, "upload"),
    ("files/<int:number>/", files.load_page, "load"),
    ("timetable/", overview.timetable_page, "timetable"),
    ("timetable/verify/", jobs.verify_page, "verify"),
    ("jobs/<int:number>/", jobs.job_page, "job"),
    ("holidays/proposed/", foundation.proposed_holidays_page, "proposed_holidays"),
]
PORTAL: list[Page] = [
    ("", member_page, "index"),
    *_SHARED,
    *listing_pages(for_members=True),
    ("securities/", depository.securities_page, "securities"),
]
