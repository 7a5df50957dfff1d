"""Which accounts a contract's units go from and to. An account that a contract names is opened if it is new."""

from collections.abc import Iterable

import polars as pl

from brokers.models import Member
from depository.register.accounts import usual_kind
from foundation.bulk import fetch_frame, run_sql
from foundation.tables.text import code_key
from trading.models import Contract, Decision

_ACCOUNTS = {"id": pl.Int32, "member": pl.Int32, "key": pl.String, "investor": pl.Int32}
_OPEN = """
    INSERT INTO depository_account (member_id, number, key, kind, investor_id)
    SELECT * FROM unnest(%s::int[], %s::text[], %s::text[], %s::text[], %s::int[])
    RETURNING id, member_id, key, investor_id
"""
# code_key for the codes that need no tidying, which are nearly all.
_NUMBER = pl.col("number")
_PLAIN_KEY = (
    pl.when(_NUMBER.str.contains("^[0-9]+$"))
    .then(_NUMBER.str.strip_chars_start("0").str.pad_start(20, "0"))
    .when(_NUMBER.str.contains("^[A-Za-z0-9_/-]+$"))
    .then(_NUMBER.str.to_uppercase())
)


class Router:
    """Holds the accounts of these members, or of all, so that a batch of contracts needs no query of its own."""

    def __init__(self, member_ids: Iterable[int] | None = None) -> None:
        self._accounts = fetch_frame(
            "SELECT id, member_id, key, investor_id FROM depository_account WHERE %(all)s OR member_id = ANY(%(ids)s)",
            {"all": member_ids is None, "ids": list(member_ids or [0])},
            _ACCOUNTS,
        )
        self.opened = 0

    def route(self, contracts: pl.DataFrame) -> pl.DataFrame:
        """Add the accounts of contracts that no custodian has answered yet, and mark the sides that await one."""
        sources = self.at_brokers(contracts["seller_id"], contracts["seller_account"])
        held = contracts["seller_custodian_id"].is_not_null().arg_true()
        if len(held):
            sides = contracts[held].select("seller_custodian_id", "seller_id", "seller_account").iter_rows()
            sources = sources.scatter(held, self.at_custodians(list(sides)))
        return contracts.with_columns(
            from_account_id=sources,
            to_account_id=self.at_brokers(contracts["buyer_id"], contracts["buyer_account"]),
            **{
                f"{party}_decision": pl.when(pl.col(f"{party}_custodian_id").is_not_null()).then(
                    pl.lit(Decision.PENDING.value)
                )
                for party in ("buyer", "seller")
            },
        )

    def reroute(self, contract: Contract) -> None:
        """A sale is out of custody unless it was rejected. A purchase goes into custody once it is accepted."""
        purchase = (contract.buyer_id, contract.buyer_account)
        sale = (contract.seller_id, contract.seller_account)
        contract.to_account_id, contract.from_account_id = self.at_brokers(
            *map(pl.Series, zip(purchase, sale, strict=True))
        )
        if contract.buyer_custodian_id and contract.buyer_decision == Decision.ACCEPTED:
            [contract.to_account_id] = self.at_custodians([(contract.buyer_custodian_id, *purchase)])
        if contract.seller_custodian_id and contract.seller_decision != Decision.REJECTED:
            [contract.from_account_id] = self.at_custodians([(contract.seller_custodian_id, *sale)])

    def at_brokers(self, members: pl.Series, numbers: pl.Series) -> pl.Series:
        named = pl.DataFrame({"member": members.cast(pl.Int32), "number": numbers}).with_columns(key=_PLAIN_KEY)
        if odd := named.filter(pl.col("key").is_null())["number"].unique().to_list():
            keys = _NUMBER.replace_strict({number: code_key(number) for number in odd}, default=None)
            named = named.with_columns(key=pl.coalesce("key", keys))
        found = named.join(self._accounts, on=["member", "key"], how="left", maintain_order="left")
        new = found.filter(pl.col("id").is_null()).unique(["member", "key"], keep="first", maintain_order=True)
        if new.is_empty():
            return found["id"]
        self._open(
            [(member, number, None) for member, number in new.select("member", "number").iter_rows()],
            Member.Kind.BROKER,
        )
        return self.at_brokers(members, numbers)

    def at_custodians(self, sides: list[tuple[int, int, str]]) -> list[int]:
        """For each custodian, broker and account number, the same investor's account at that custodian.

        That is the one with the investor's Center Number, or else the one with the same account number.
        """
        distinct = list(dict.fromkeys(sides))
        if not distinct:
            return []
        custodians, brokers, numbers = map(pl.Series, zip(*distinct, strict=True))
        at_broker = self.at_brokers(brokers, numbers).to_frame()
        investors = at_broker.join(self._accounts, on="id", how="left", maintain_order="left")["investor"]
        kept = self._accounts.filter(pl.col("member").is_in(custodians.unique().to_list())).sort("id", descending=True)
        by_key = {(member, key): (pk, investor) for pk, member, key, investor in kept.iter_rows()}
        by_investor = {(member, investor): pk for pk, member, _, investor in kept.iter_rows() if investor}

        found: dict[tuple[int, int, str], int] = {}
        new: list[tuple[int, str, int | None]] = []
        for side, investor in zip(distinct, investors, strict=True):
            custodian, broker, number = side
            pk, owner = by_key.get((custodian, code_key(number)), (None, None))
            if investor and owner != investor and (custodian, investor) in by_investor:
                pk = by_investor[custodian, investor]
            elif pk is None or (investor and owner not in (None, investor)):
                # The number is free at the custodian, or is another investor's there.
                number = number if pk is None else f"{number[:40]}-{broker}-{investor}"
                new.append((custodian, number, investor))
                pk = -len(new)
                by_key[custodian, code_key(number)] = pk, investor
                by_investor |= {(custodian, investor): pk} if investor else {}
            found[side] = pk
        opened = self._open(new, Member.Kind.CUSTODIAN) if new else []
        return [pk if (pk := found[side]) > 0 else opened[-pk - 1] for side in sides]

    def _open(self, accounts: list[tuple[int, str, int | None]], member_kind: str) -> list[int]:
        rows = [(m, number, code_key(number), usual_kind(member_kind, number), owner) for m, number, owner in accounts]
        opened = run_sql(_OPEN, [list(column) for column in zip(*rows, strict=True)])
        self._accounts = pl.concat([self._accounts, pl.DataFrame(opened, _ACCOUNTS, orient="row")])
        self.opened += len(opened)
        ids = {(member, key): pk for pk, member, key, _ in opened}
        return [ids[member, key] for member, _, key, _, _ in rows]
