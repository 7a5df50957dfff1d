"""Statements of holdings as semt.002.001.11, a document for each account."""

from collections.abc import Iterable
from datetime import date
from itertools import groupby
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from depository.models import Account, Holding, Security
from depository.register.holdings import holding_row, holdings
from foundation.models import Outgoing
from foundation.reports import Selection
from settlement.documents.iso import Tree, document, instrument

KIND = "semt.002"


def queue_statements(on: date) -> None:
    """For each member that has ever held anything, as at the end of that day."""
    Outgoing.objects.bulk_create(
        Outgoing(kind=KIND, name=f"holdings-{on}-member-{pk}.zip", member_id=pk, business_date=on)
        for pk in Holding.objects.values_list("account__member", flat=True).distinct()
    )


def write_statements(file: Outgoing, out: IO[bytes]) -> None:
    on, securities = file.business_date, _securities()
    rows = holdings(Selection(on, member_id=file.member_id)).iterator()
    with ZipFile(out, "w") as archive:
        for (pk, number), found in groupby(rows, lambda row: (row["account_id"], row["number"])):
            content = _statement(pk, number, on, "MNTH", found, securities)
            archive.writestr(ZipInfo(f"{on:%Y%m%d}-{pk}.xml"), content, ZIP_DEFLATED)


def statement_of(account: Account, on: date) -> bytes:
    found = holdings(Selection(on), Account.objects.filter(pk=account.pk))
    return _statement(account.pk, account.number, on, "ADHO", found, _securities())


def _securities() -> dict[str, Tree]:
    return {
        symbol: instrument(symbol, *rest) for symbol, *rest in Security.objects.values_list("symbol", "isin", "name")
    }


def _statement(
    pk: int, number: str, on: date, frequency: str, found: Iterable[Any], securities: dict[str, Tree]
) -> bytes:
    balances = [
        {
            "FinInstrmId": securities[row["symbol"]],
            "AggtBal": {"ShrtLngInd": "LONG", "Qty/Qty/Qty/Unit": row["quantity"]},
            "AvlblBal/Qty/Qty/Unit": row["free"],
            "NotAvlblBal/Qty/Unit": row["quantity"] - row["free"],
        }
        for row in map(holding_row, found)
        if row["quantity"]
    ]
    report = {
        "Pgntn": {"PgNb": 1, "LastPgInd": "true"},
        "StmtGnlDtls": {
            "StmtId": f"{on:%Y%m%d}-{pk}",
            "StmtDtTm/Dt": on,
            "Frqcy/Cd": frequency,
            "UpdTp/Cd": "COMP",
            "StmtBsis/Cd": "SETT",
            "ActvtyInd": "true" if balances else "false",
            "SubAcctInd": "false",
        },
        "SfkpgAcct/Id": number[:35],
        "BalForAcct": balances,
    }
    return document("semt.002.001.11", {"SctiesBalCtdyRpt": report})
