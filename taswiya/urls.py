from django.contrib import admin
from django.urls import include, path
from django.views.i18n import set_language
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from brokers import api as brokers
from brokers.access import api as users
from brokers.receipts.views import Letter
from cases.web import api as cases
from depository import api as depository
from depository.register import api as register
from exchange.access.views import FixPassword
from exchange.orders import api as orders
from foundation.web import api as foundation
from guarantee_fund import api as fund
from guarantee_fund import case_views
from settlement import api as settlement
from settlement.cycle import api as cycle
from settlement.cycle.custody_api import Custody
from taswiya.catalogue import LISTINGS
from taswiya.rest.listings import listing_view
from taswiya.rest.routes import ROUTES
from taswiya.search.views import Search
from taswiya.sites import Portal
from taswiya.web import api, documents, public, studies
from taswiya.web.approvals import api as approvals

WRITES: dict[str, list[type]] = {"orders": [orders.NewOrder], "studies": [studies.NewStudy]}

api_routes = [
    path("", public.api_root),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    path("search/", Search.as_view()),
    path("members/", brokers.Members.as_view()),
    *users.ROUTES,
    path("securities/", depository.Securities.as_view()),
    path("rules/", foundation.RuleValues.as_view()),
    path("holidays/", foundation.Holidays.as_view()),
    path("audit/", foundation.AuditLog.as_view()),
    path("obligations/", settlement.Obligations.as_view()),
    path("contracts/", settlement.Contracts.as_view()),
    path("trades/", cycle.Trades.as_view()),
    path("custody/", Custody.as_view()),
    *ROUTES,
    *cases.ROUTES,
    path("board/", cycle.Board.as_view()),
    *(path(listing.path, listing_view(listing, *WRITES.get(name, ()))) for name, listing in LISTINGS.items()),
    path("orders/<int:id>/", orders.OneOrder.as_view()),
    path("orders/<int:id>/confirm/", orders.Confirmation.as_view()),
    path("orders/<int:id>/decline/", orders.Declining.as_view()),
    path("quotes/", orders.Quotes.as_view()),
    path("quotes/<path:symbol>/", orders.OneQuote.as_view()),
    path("fix-sessions/<int:id>/password/", FixPassword.as_view()),
    path("notices/<int:id>/letter/", Letter.as_view(), name="letter"),
    path("guarantees/<int:id>/scans/", documents.Scans.as_view()),
    path("scans/<int:id>/", documents.ScanFile.as_view(), name="scan"),
    path("outbox/<int:id>/file/", documents.OutgoingFile.as_view(), name="outgoing"),
    path("accounts/<int:id>/statement/", documents.HoldingsStatement.as_view(), name="holdings_statement"),
    path("loads/<int:id>/file/", documents.UploadedFile.as_view(), name="uploaded"),
    path("requirements/", fund.Requirements.as_view()),
    path("requirements/<int:id>/", fund.Calculation.as_view()),
    path("defaults/<int:id>/", case_views.DefaultDetail.as_view()),
    path("buy-ins/<int:id>/", case_views.BuyInDetail.as_view()),
    path("forecast/purchase/", studies.FurtherPurchase.as_view()),
    path("studies/<int:id>/", studies.StudyDetail.as_view(), name="study"),
    path("studies/<int:id>/pdf/", studies.StudyFile.as_view(form="pdf"), name="study_pdf"),
    path("studies/<int:id>/xlsx/", studies.StudyFile.as_view(form="xlsx"), name="study_xlsx"),
    path("recalculations/", fund.Recalculations.as_view()),
    path("accounts/", register.Accounts.as_view()),
    path("holdings/", register.Holdings.as_view()),
    path("movements/", register.Movements.as_view()),
    path("restrictions/", register.Restrictions.as_view()),
    path("actions/<str:name>/", approvals.Actions.as_view()),
    path("proposals/", approvals.Proposals.as_view()),
    path("proposals/<int:id>/", approvals.ProposalDetail.as_view()),
    path("proposals/<int:id>/approve/", approvals.Approval.as_view()),
    path("proposals/<int:id>/reject/", approvals.Rejection.as_view()),
    path("verifications/", api.Verifications.as_view()),
    path("loads/", api.Loads.as_view(), name="loads"),
    path("loads/<int:id>/", api.LoadDetail.as_view(), name="load"),
    path("timetable/", api.Timetable.as_view()),
    path("reports/<slug:name>.<slug:form>", api.Download.as_view(), name="report"),
]

urlpatterns = [
    path("", public.front_door),
    path("language/", set_language, name="set_language"),
    path("admin/", admin.site.urls),
    path("portal/", Portal(name="portal").urls),
    path("api/v1/", include((api_routes, "api"))),
]
