"""The routes of a member's own work: its overview, custody, notices, statements and webhooks."""

from django.urls import path

from brokers.receipts import views as notices
from depository.register.api import AccountDetail
from guarantee_fund.api import GuaranteeDetail
from settlement.api import NetParts
from settlement.cycle import custody_api as custody
from taswiya.rest.overview import Overview
from taswiya.statements import views as statements
from taswiya.web.approvals.api import OpenActions
from taswiya.webhooks import api as webhooks

ROUTES = [
    path("overview/", Overview.as_view()),
    path("obligations/parts/", NetParts.as_view()),
    path("custody/days/", custody.CustodyDays.as_view()),
    path("custody/file/", custody.CustodyFile.as_view()),
    path("custody/pending/", custody.PendingSides.as_view()),
    path("accounts/<int:id>/", AccountDetail.as_view()),
    path("guarantees/<int:id>/", GuaranteeDetail.as_view()),
    path("actions/", OpenActions.as_view()),
    path("notices/<int:id>/", notices.NoticeDetail.as_view()),
    path("notices/<int:id>/acknowledge/", notices.Acknowledgement.as_view()),
    path("statement/", statements.StatementData.as_view()),
    path("statement/pdf/", statements.StatementFile.as_view(form="pdf"), name="statement_pdf"),
    path("statement/xlsx/", statements.StatementFile.as_view(form="xlsx"), name="statement_xlsx"),
    path("webhooks/", webhooks.Webhooks.as_view()),
    path("webhooks/<int:id>/", webhooks.WebhookDetail.as_view()),
    path("webhooks/<int:id>/secret/", webhooks.Secret.as_view()),
    path("webhooks/<int:id>/test/", webhooks.Trial.as_view()),
    path("webhooks/<int:id>/on/", webhooks.Switch.as_view(on=True)),
    path("webhooks/<int:id>/off/", webhooks.Switch.as_view(on=False)),
    path("deliveries/", webhooks.Deliveries.as_view()),
    path("deliveries/<int:id>/", webhooks.DeliveryDetail.as_view()),
    path("deliveries/<int:id>/again/", webhooks.Redelivery.as_view()),
]
