import decimal

import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.datetime
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("brokers", "0001_initial"),
        ("depository", "0001_initial"),
        ("settlement", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Advance",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                (
                    "day",
                    models.ForeignKey(
                        db_column="trade_date",
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.tradeday",
                    ),
                ),
                ("owed", models.DecimalField(decimal_places=3, max_digits=27)),
                (
                    "allowed",
                    models.DecimalField(
                        decimal_places=3,
                        help_text="The share of its collateral that may wait for the cut-off.",
                        max_digits=27,
                    ),
                ),
                ("outstanding", models.DecimalField(decimal_places=3, max_digits=27)),
                ("due_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("met", "Met"),
                            ("overdue", "Overdue"),
                            ("missed", "Not paid before settlement"),
                        ],
                        default="open",
                        max_length=16,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [models.UniqueConstraint(fields=("day", "member"), name="one_advance")],
            },
        ),
        migrations.CreateModel(
            name="BoardDecision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "article",
                    models.CharField(
                        choices=[
                            ("8(C)", "Custodian"),
                            ("13(A)", "Method"),
                            ("13(B)", "Recalculation"),
                            ("13(C)", "After Failure"),
                        ],
                        max_length=8,
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                ("key", models.CharField(blank=True, max_length=64)),
                ("value", models.TextField(blank=True)),
                ("since", models.DateField()),
                ("reference", models.TextField()),
                ("approval", models.TextField(blank=True, help_text="The Commission's.")),
                ("actor", models.TextField()),
                ("is_pending", models.BooleanField(default=False, help_text="A fixed amount whose date has not come.")),
            ],
            options={
                "ordering": ["since", "id"],
            },
        ),
        migrations.CreateModel(
            name="BuyIn",
            fields=[
                (
                    "sale",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="settlement.heldsale",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        help_text="Whose net had the proceeds.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="brokers.member",
                    ),
                ),
                ("since", models.DateField(help_text="The cut-off that the sale missed.")),
                (
                    "days",
                    models.PositiveSmallIntegerField(help_text="Business days from then until it may be cancelled."),
                ),
                (
                    "reservation",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="depository.restriction",
                    ),
                ),
                ("wanted", models.BigIntegerField(help_text="Units that are not reserved, bought or cancelled.")),
                ("closed_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["sale_id"],
                "indexes": [models.Index(condition=models.Q(("wanted__gt", 0)), fields=["sale"], name="open_calls")],
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("wanted__gte", 0)), name="wanted_not_negative")
                ],
            },
        ),
        migrations.CreateModel(
            name="Cancellation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "buy_in",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancellation",
                        to="guarantee_fund.buyin",
                    ),
                ),
                (
                    "refund",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="settlement.adjustment"
                    ),
                ),
                ("cancelled_on", models.DateField()),
                ("article", models.CharField(max_length=8)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("none", "Not asked for"),
                            ("requested", "Requested"),
                            ("granted", "Granted"),
                            ("refused", "Refused"),
                        ],
                        default="none",
                        max_length=16,
                    ),
                ),
                ("grounds", models.TextField(blank=True, help_text="The buyer's.")),
                ("decision", models.TextField(blank=True, help_text="The Board's, on compensation.")),
                (
                    "compensation",
                    models.DecimalField(
                        decimal_places=3, help_text="In the market's currency.", max_digits=27, null=True
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Default",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="defaults", to="brokers.member"
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("cash", "Cash not paid"),
                            ("buy_in", "Cost of a deficit"),
                            ("compensation", "A buyer's compensation"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "buy_in",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="defaults",
                        to="guarantee_fund.buyin",
                    ),
                ),
                ("opened_on", models.DateField()),
                ("paid_on", models.DateField(null=True)),
                ("currency", models.CharField(max_length=3)),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
                ("from_cash", models.DecimalField(decimal_places=3, max_digits=27)),
                ("from_guarantee", models.DecimalField(decimal_places=3, max_digits=27)),
                ("parts", models.JSONField(help_text="Each currency's amount, its rate and its value.")),
                ("rules", models.JSONField(help_text="The values in force when it began, which hold to its end.")),
                ("charge_claimed", models.DecimalField(decimal_places=3, default=decimal.Decimal, max_digits=27)),
                ("charge_claimed_on", models.DateField(null=True)),
                ("closed_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("closed_on", None), ("paid_on", None)),
                        fields=("member",),
                        name="one_waiting_default",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "amount__gte",
                                django.db.models.expressions.CombinedExpression(
                                    models.F("from_cash"), "+", models.F("from_guarantee")
                                ),
                            ),
                            ("from_cash__gte", 0),
                            ("from_guarantee__gte", 0),
                        ),
                        name="layers_within_default",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Exit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="exit", to="brokers.member"
                    ),
                ),
                ("reference", models.TextField()),
                ("returns_from", models.DateField()),
                ("returned_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="ExposureAlert",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                ("level", models.PositiveIntegerField()),
                ("exposure", models.DecimalField(decimal_places=3, help_text="When it was raised.", max_digits=27)),
                ("collateral", models.DecimalField(decimal_places=3, max_digits=27)),
                ("raised_at", models.DateTimeField()),
                ("cleared_at", models.DateTimeField(null=True)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("cleared_at", None)), fields=("member",), name="one_exposure_alert"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="FiscalYear",
            fields=[
                ("year", models.PositiveSmallIntegerField(primary_key=True, serialize=False)),
                ("closed_on", models.DateField()),
                ("result", models.DecimalField(decimal_places=3, help_text="Revenue less expenses.", max_digits=27)),
                ("distributed", models.DecimalField(decimal_places=3, max_digits=27)),
                (
                    "balances",
                    models.JSONField(help_text="Each account's closing balance, which the ledger must go on giving."),
                ),
                ("report_due_on", models.DateField()),
                ("auditor", models.TextField(blank=True)),
                ("audit_reference", models.TextField(blank=True)),
                ("audited_on", models.DateField(null=True)),
                ("endorsement", models.TextField(blank=True)),
                ("endorsed_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["year"],
            },
        ),
        migrations.CreateModel(
            name="FundItem",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("revenue", "Revenue"), ("expenses", "Expenses"), ("insurance", "Insurance")],
                        max_length=16,
                    ),
                ),
                ("date", models.DateField()),
                ("amount", models.DecimalField(decimal_places=3, help_text="Positive is money in.", max_digits=27)),
                ("currency", models.CharField(max_length=3)),
                ("description", models.TextField()),
                (
                    "line",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.bankline",
                    ),
                ),
                ("actor", models.TextField()),
            ],
            options={
                "ordering": ["date", "id"],
            },
        ),
        migrations.CreateModel(
            name="Guarantee",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="guarantees", to="brokers.member"
                    ),
                ),
                ("bank", models.TextField(blank=True, help_text="Or whoever stands behind a substitute.")),
                ("reference", models.TextField(blank=True)),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
                ("currency", models.CharField(max_length=3)),
                ("starts_on", models.DateField()),
                ("expires_on", models.DateField(help_text="The last day on which it counts.", null=True)),
                ("substitute", models.TextField(blank=True, help_text="What it is, if not a bank guarantee.")),
                ("decision", models.TextField(blank=True, help_text="The Board's approval of a substitute.")),
                (
                    "follows",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="guarantee_fund.guarantee",
                    ),
                ),
                ("ended_on", models.DateField(help_text="The first day on which it no longer counts.", null=True)),
                (
                    "ending",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("renewed", "Renewed"),
                            ("replaced", "Replaced"),
                            ("reduced", "Reduced"),
                            ("returned", "Given back"),
                        ],
                        max_length=16,
                    ),
                ),
                ("has_lapsed", models.BooleanField(default=False, help_text="Its expiry has been acted on.")),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="guarantee_above_zero")
                ],
            },
        ),
        migrations.CreateModel(
            name="Call",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "default",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="calls", to="guarantee_fund.default"
                    ),
                ),
                (
                    "guarantee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="calls", to="guarantee_fund.guarantee"
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
                ("made_on", models.DateField()),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Happening",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "default",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="timeline",
                        to="guarantee_fund.default",
                    ),
                ),
                (
                    "buy_in",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="timeline",
                        to="guarantee_fund.buyin",
                    ),
                ),
                ("at", models.DateTimeField()),
                ("message", models.JSONField()),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Lien",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "default",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="liens", to="guarantee_fund.default"
                    ),
                ),
                (
                    "restriction",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.restriction"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Liquidation",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, primary_key=True, serialize=False)),
                ("date", models.DateField()),
                ("reference", models.TextField()),
                ("shares", models.JSONField(help_text="Each member's id, contribution and share.")),
            ],
            options={
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_liquidation")],
            },
        ),
        migrations.CreateModel(
            name="Movement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                (
                    "default",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="movements",
                        to="guarantee_fund.default",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("paid", "Paid by the Fund"),
                            ("cost", "Costs"),
                            ("received", "Received"),
                            ("from_bank", "Paid by the bank"),
                            ("returned", "Given back"),
                            ("cash_to_call", "From cash to guarantees"),
                            ("call_to_cash", "From guarantees to cash"),
                            ("call_to_excess", "From guarantees to the excess"),
                        ],
                        max_length=16,
                    ),
                ),
                ("date", models.DateField()),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
                ("description", models.JSONField()),
                (
                    "line",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.bankline",
                    ),
                ),
                (
                    "guarantee",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="guarantee_fund.guarantee",
                    ),
                ),
                ("is_void", models.BooleanField(default=False, help_text="The bank reversed its line.")),
            ],
            options={
                "ordering": ["date", "id"],
            },
        ),
        migrations.CreateModel(
            name="Offer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.account"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.security"
                    ),
                ),
                ("quantity", models.BigIntegerField()),
                ("price", models.DecimalField(decimal_places=6, max_digits=15)),
                ("authority", models.TextField(blank=True, help_text="The client's order to sell.")),
                ("made_on", models.DateField()),
                ("file_digest", models.CharField(blank=True, db_index=True, max_length=64)),
                (
                    "reservation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.restriction"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("accepted", "Accepted"),
                            ("lapsed", "Not taken"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        db_index=True,
                        default="open",
                        max_length=16,
                    ),
                ),
                ("taken", models.BigIntegerField(default=0)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("price__gt", 0), ("quantity__gte", models.F("taken")), ("taken__gte", 0)),
                        name="sound_offer",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Fill",
            fields=[
                (
                    "adjustment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="settlement.adjustment",
                    ),
                ),
                (
                    "buy_in",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="fills", to="guarantee_fund.buyin"
                    ),
                ),
                (
                    "offer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="fills", to="guarantee_fund.offer"
                    ),
                ),
            ],
            options={
                "ordering": ["adjustment_id"],
            },
        ),
        migrations.CreateModel(
            name="OpeningCash",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                ("date", models.DateField()),
                ("reference", models.TextField(blank=True)),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("member", "date", "reference"), name="one_opening_cash")
                ],
            },
        ),
        migrations.CreateModel(
            name="Refund",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="refunds", to="brokers.member"
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
                ("currency", models.CharField(max_length=3)),
                ("requested_on", models.DateField()),
                ("days", models.PositiveSmallIntegerField()),
                (
                    "status",
                    models.CharField(
                        choices=[("requested", "Requested"), ("granted", "Granted"), ("refused", "Refused")],
                        default="requested",
                        max_length=16,
                    ),
                ),
                ("cause", models.JSONField(help_text="Why it was refused.", null=True)),
                (
                    "payout",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="settlement.payout"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Requirement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requirements",
                        to="brokers.member",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("guarantee", "Bank guarantee"), ("cash", "Cash contribution")], max_length=16
                    ),
                ),
                ("as_of", models.DateField(db_index=True)),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
                ("currency", models.CharField(max_length=3)),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("formula", "Formula"),
                            ("minimum", "Minimum"),
                            ("admission", "Admission"),
                            ("board", "Board"),
                        ],
                        max_length=16,
                    ),
                ),
                ("working", models.JSONField(help_text="Every step, and the rules used.")),
                ("days", models.JSONField(help_text="The net of each trading day in the window, as it stood.")),
                (
                    "peers",
                    models.JSONField(
                        help_text="The amounts in an admission mean. Other members' figures: for staff only."
                    ),
                ),
                ("calculated_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                ("calculated_by", models.TextField()),
            ],
            options={
                "indexes": [models.Index(fields=["member", "kind", "-as_of", "-id"], name="requirement_in_force")],
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("amount__gte", 0)), name="requirement_not_negative")
                ],
            },
        ),
        migrations.CreateModel(
            name="Admission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="admission", to="brokers.member"
                    ),
                ),
                ("reference", models.TextField()),
                (
                    "guarantee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="guarantee_fund.requirement"
                    ),
                ),
                (
                    "cash",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="guarantee_fund.requirement",
                    ),
                ),
                (
                    "fee",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.invoice",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Claim",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="claims", to="brokers.member"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("guarantee", "Bank guarantee"), ("cash", "Cash contribution")], max_length=16
                    ),
                ),
                (
                    "requirement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="guarantee_fund.requirement",
                    ),
                ),
                ("required", models.DecimalField(decimal_places=3, max_digits=27)),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=3, help_text="What was missing when it was issued.", max_digits=27
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("issued_on", models.DateField()),
                (
                    "posted_on",
                    models.DateField(help_text="When this requirement was first claimed. The deadline counts from it."),
                ),
                (
                    "days",
                    models.PositiveSmallIntegerField(
                        help_text="Business days to meet it. None on admission.", null=True
                    ),
                ),
                ("due_on", models.DateField(null=True)),
                ("missed_on", models.DateField(null=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("met", "Met"),
                            ("superseded", "Superseded"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="open",
                        max_length=16,
                    ),
                ),
                ("closed_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "open")), fields=("member", "kind"), name="one_open_claim"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Resale",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "default",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="resales", to="guarantee_fund.default"
                    ),
                ),
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.account"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.security"
                    ),
                ),
                ("quantity", models.BigIntegerField()),
                ("ordered_on", models.DateField()),
                ("ended_on", models.DateField(help_text="The broker may sell up to the end of this day.", null=True)),
                ("recalled", models.BigIntegerField(default=0)),
                ("is_finished", models.BooleanField(default=False, help_text="Its account is empty.")),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Rescaling",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "default",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rescalings",
                        to="guarantee_fund.default",
                    ),
                ),
                (
                    "action",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="settlement.corporateaction"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.security"
                    ),
                ),
                ("units", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="Scan",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "guarantee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="scans", to="guarantee_fund.guarantee"
                    ),
                ),
                ("ending", models.CharField(max_length=4)),
                ("content", models.BinaryField()),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Seizure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "default",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="seizures",
                        to="guarantee_fund.default",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.account"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.security"
                    ),
                ),
                ("quantity", models.BigIntegerField()),
                ("price", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("taken_on", models.DateField()),
                ("returned", models.BigIntegerField(default=0)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="StaffScenario",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("largest", models.PositiveSmallIntegerField()),
                ("members", models.JSONField(help_text="The ids of those that default.")),
                ("fall", models.DecimalField(decimal_places=2, max_digits=5)),
                ("scale", models.DecimalField(decimal_places=2, max_digits=7)),
                ("bank", models.TextField(blank=True)),
                ("day", models.DateField(null=True)),
                ("added_on", models.DateField()),
                ("added_by", models.TextField()),
                ("retired_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("retired_on", None)), fields=("name",), name="one_scenario_a_name"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="StressRun",
            fields=[
                ("date", models.DateField(primary_key=True, serialize=False)),
                ("fund_cash", models.DecimalField(decimal_places=3, max_digits=27)),
                ("exposure", models.DecimalField(decimal_places=3, max_digits=27)),
                ("shortfall", models.DecimalField(decimal_places=3, max_digits=27)),
                ("loss", models.DecimalField(decimal_places=3, max_digits=27)),
                ("fewest_for_cash", models.PositiveSmallIntegerField(null=True)),
                ("outcomes", models.JSONField()),
            ],
            options={
                "ordering": ["date"],
            },
        ),
        migrations.CreateModel(
            name="Study",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first", models.DateField()),
                ("last", models.DateField()),
                ("changes", models.JSONField(help_text="Each rule's value in the trial.")),
                ("baseline", models.JSONField(help_text="The value that every rule open to a trial then had.")),
                ("made_on", models.DateField()),
                ("actor", models.TextField()),
                ("created_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("done", "Done"),
                            ("refused", "Refused"),
                            ("requested", "Before the Board"),
                            ("approved", "Adopted"),
                            ("rejected", "Declined"),
                        ],
                        default="waiting",
                        max_length=16,
                    ),
                ),
                ("result", models.JSONField(null=True)),
                ("cause", models.JSONField(help_text="Why it was refused.", null=True)),
                ("decision", models.TextField(blank=True, help_text="The Board's reference.")),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="StudyPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="parts", to="guarantee_fund.study"
                    ),
                ),
                ("is_trial", models.BooleanField()),
                ("first", models.DateField()),
                ("last", models.DateField()),
                ("result", models.JSONField(null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fiscalyear",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="265b50c6f9fa503ff86af6a56d031488b82afe00",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_33efc",
                    table="guarantee_fund_fiscalyear",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fiscalyear",
            trigger=pgtrigger.compiler.Trigger(
                name="as_closed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."result" IS DISTINCT FROM (NEW."result") OR OLD."distributed" IS DISTINCT FROM (NEW."distributed") OR OLD."balances" IS DISTINCT FROM (NEW."balances"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="bf07663fe6c0b5c45ecee3b458d397ae5678d376",
                    operation="UPDATE",
                    pgid="pgtrigger_as_closed_2befa",
                    table="guarantee_fund_fiscalyear",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="liquidation",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="d4ccfd8773b587dbb42d8a1175b5554b8a3bfe81",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_86f8a",
                    table="guarantee_fund_liquidation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="staffscenario",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="e77ea17469fd3fc12e49a0ae3957b9b3419b3691",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_c1bf9",
                    table="guarantee_fund_staffscenario",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="staffscenario",
            trigger=pgtrigger.compiler.Trigger(
                name="as_added",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."largest" IS DISTINCT FROM (NEW."largest") OR OLD."members" IS DISTINCT FROM (NEW."members") OR OLD."fall" IS DISTINCT FROM (NEW."fall") OR OLD."scale" IS DISTINCT FROM (NEW."scale") OR OLD."bank" IS DISTINCT FROM (NEW."bank") OR OLD."day" IS DISTINCT FROM (NEW."day") OR OLD."added_on" IS DISTINCT FROM (NEW."added_on") OR OLD."added_by" IS DISTINCT FROM (NEW."added_by"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="46fd956adc44d85e1c0d5494b8f9ba0ab4def2b3",
                    operation="UPDATE",
                    pgid="pgtrigger_as_added_ad1fc",
                    table="guarantee_fund_staffscenario",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="stressrun",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="340e694b141b1ab3f3dddea14ddea13f5924c208",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_88890",
                    table="guarantee_fund_stressrun",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="study",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="97f64922f8128ebba0c56de95097fea6ff452d27",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_717fe",
                    table="guarantee_fund_study",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="study",
            trigger=pgtrigger.compiler.Trigger(
                name="as_asked",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."first" IS DISTINCT FROM (NEW."first") OR OLD."last" IS DISTINCT FROM (NEW."last") OR OLD."changes" IS DISTINCT FROM (NEW."changes") OR OLD."baseline" IS DISTINCT FROM (NEW."baseline"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="751899904a29147c9d3bcc8767fe29b347533ece",
                    operation="UPDATE",
                    pgid="pgtrigger_as_asked_f232e",
                    table="guarantee_fund_study",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="study",
            trigger=pgtrigger.compiler.Trigger(
                name="result_for_good",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.result IS NOT NULL AND OLD.result IS DISTINCT FROM NEW.result)",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="6ee96fa207f1a0542321287a99eb1974fe452af8",
                    operation="UPDATE",
                    pgid="pgtrigger_result_for_good_0a93d",
                    table="guarantee_fund_study",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="advance",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="61a887dc86d096f733a3b3631b110d3eb7a11aaa",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_27ee3",
                    table="guarantee_fund_advance",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="advance",
            trigger=pgtrigger.compiler.Trigger(
                name="as_demanded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."trade_date" IS DISTINCT FROM (NEW."trade_date") OR OLD."owed" IS DISTINCT FROM (NEW."owed") OR OLD."allowed" IS DISTINCT FROM (NEW."allowed") OR OLD."due_at" IS DISTINCT FROM (NEW."due_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="950175d75bf9234c17e2c06b14260e2d8835baab",
                    operation="UPDATE",
                    pgid="pgtrigger_as_demanded_8de91",
                    table="guarantee_fund_advance",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="boarddecision",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="7d4c8b51f93a63c28db8a526d499ddea67c3c37e",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_c723b",
                    table="guarantee_fund_boarddecision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="boarddecision",
            trigger=pgtrigger.compiler.Trigger(
                name="as_decided",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."article" IS DISTINCT FROM (NEW."article") OR OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."key" IS DISTINCT FROM (NEW."key") OR OLD."value" IS DISTINCT FROM (NEW."value") OR OLD."since" IS DISTINCT FROM (NEW."since") OR OLD."reference" IS DISTINCT FROM (NEW."reference") OR OLD."approval" IS DISTINCT FROM (NEW."approval") OR OLD."actor" IS DISTINCT FROM (NEW."actor"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="370814310569ed96d1e8eea005e6ebc79c8e33b7",
                    operation="UPDATE",
                    pgid="pgtrigger_as_decided_0a711",
                    table="guarantee_fund_boarddecision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="buyin",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="296c63a21dabf6eeb6cf1bf6035fcfa5e3d1e966",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_603a4",
                    table="guarantee_fund_buyin",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="cancellation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="f14b6f73f04336c924d4ecd248b3e42fd5fa6942",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_1d9d4",
                    table="guarantee_fund_cancellation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="default",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="72b246d47a6efa2ecd89bef7695aa60b848ac876",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_fc12d",
                    table="guarantee_fund_default",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="default",
            trigger=pgtrigger.compiler.Trigger(
                name="paid_for_good",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.paid_on IS NOT NULL AND (OLD.member_id, OLD.paid_on, OLD.amount, OLD.from_cash, OLD.from_guarantee, OLD.rules) IS DISTINCT FROM (NEW.member_id, NEW.paid_on, NEW.amount, NEW.from_cash, NEW.from_guarantee, NEW.rules))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="595e2e26a6d112363d4d7531437bab9a376ab399",
                    operation="UPDATE",
                    pgid="pgtrigger_paid_for_good_113ab",
                    table="guarantee_fund_default",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exit",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="ded713290b6a2eed5b2c0a24480c5da25840a747",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_dc2f7",
                    table="guarantee_fund_exit",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exposurealert",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="7a467b189221406e96188ed7fd69db466273ea30",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_afeeb",
                    table="guarantee_fund_exposurealert",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exposurealert",
            trigger=pgtrigger.compiler.Trigger(
                name="as_raised",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."level" IS DISTINCT FROM (NEW."level") OR OLD."exposure" IS DISTINCT FROM (NEW."exposure") OR OLD."collateral" IS DISTINCT FROM (NEW."collateral") OR OLD."raised_at" IS DISTINCT FROM (NEW."raised_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="f46c2a1544304aaccb52ecce65c551e25fbe8a55",
                    operation="UPDATE",
                    pgid="pgtrigger_as_raised_d358f",
                    table="guarantee_fund_exposurealert",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="funditem",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="c9777d63ba4d25745ff24c7ca138b7f0a94a92a1",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_06513",
                    table="guarantee_fund_funditem",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="funditem",
            trigger=pgtrigger.compiler.Trigger(
                name="as_recorded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."kind" IS DISTINCT FROM (NEW."kind") OR OLD."date" IS DISTINCT FROM (NEW."date") OR OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."currency" IS DISTINCT FROM (NEW."currency") OR OLD."description" IS DISTINCT FROM (NEW."description") OR OLD."actor" IS DISTINCT FROM (NEW."actor"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="8788a5362a088693820b165f8e5f4d0e01ff4e10",
                    operation="UPDATE",
                    pgid="pgtrigger_as_recorded_59f67",
                    table="guarantee_fund_funditem",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="guarantee",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="e39f0d653f8d537744121648d16304d2ab30c411",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_42c4a",
                    table="guarantee_fund_guarantee",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="guarantee",
            trigger=pgtrigger.compiler.Trigger(
                name="as_lodged",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."bank" IS DISTINCT FROM (NEW."bank") OR OLD."reference" IS DISTINCT FROM (NEW."reference") OR OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."currency" IS DISTINCT FROM (NEW."currency") OR OLD."starts_on" IS DISTINCT FROM (NEW."starts_on") OR OLD."expires_on" IS DISTINCT FROM (NEW."expires_on") OR OLD."substitute" IS DISTINCT FROM (NEW."substitute") OR OLD."decision" IS DISTINCT FROM (NEW."decision") OR OLD."follows_id" IS DISTINCT FROM (NEW."follows_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="e6685b9bfaa5f087f1690d46eba996f5915e646e",
                    operation="UPDATE",
                    pgid="pgtrigger_as_lodged_40897",
                    table="guarantee_fund_guarantee",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="call",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="57ef9a77de8a4c1d9b731ae62d55de638aa8f1ed",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_4d544",
                    table="guarantee_fund_call",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="happening",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="e5531238ec4bea68923dafe08ebddc3c7b7f889e",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_250f8",
                    table="guarantee_fund_happening",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="lien",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="540c0a0dc9ce624b57e40b2b08daeb559e1e174d",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_95086",
                    table="guarantee_fund_lien",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="movement",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="2e0d97edda2c3b486d8b76ebc2639c05b439c6ff",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_c7f1f",
                    table="guarantee_fund_movement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="movement",
            trigger=pgtrigger.compiler.Trigger(
                name="as_booked",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."default_id" IS DISTINCT FROM (NEW."default_id") OR OLD."kind" IS DISTINCT FROM (NEW."kind") OR OLD."date" IS DISTINCT FROM (NEW."date") OR OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."description" IS DISTINCT FROM (NEW."description") OR OLD."line_id" IS DISTINCT FROM (NEW."line_id") OR OLD."guarantee_id" IS DISTINCT FROM (NEW."guarantee_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="32524f6e3549c1f1d616aebfcb5b75a128d204ec",
                    operation="UPDATE",
                    pgid="pgtrigger_as_booked_0ce7d",
                    table="guarantee_fund_movement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="offer",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="c7a63f4ff86539e0c9b19776e9ce9301196c6362",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_ae212",
                    table="guarantee_fund_offer",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="offer",
            trigger=pgtrigger.compiler.Trigger(
                name="as_offered",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."account_id" IS DISTINCT FROM (NEW."account_id") OR OLD."security_id" IS DISTINCT FROM (NEW."security_id") OR OLD."quantity" IS DISTINCT FROM (NEW."quantity") OR OLD."price" IS DISTINCT FROM (NEW."price") OR OLD."authority" IS DISTINCT FROM (NEW."authority") OR OLD."made_on" IS DISTINCT FROM (NEW."made_on") OR OLD."file_digest" IS DISTINCT FROM (NEW."file_digest") OR OLD."reservation_id" IS DISTINCT FROM (NEW."reservation_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="0ea259ac9b628a5b1ededab86be640dc3c1cfb00",
                    operation="UPDATE",
                    pgid="pgtrigger_as_offered_26749",
                    table="guarantee_fund_offer",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fill",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="5f6bc4f29dacf8c9002744e82680cfdacfa1ac58",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_c8d3f",
                    table="guarantee_fund_fill",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="openingcash",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="b1efe9d5b24d7c8e0c5e948426db0b2cb52f63c2",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_2a7b1",
                    table="guarantee_fund_openingcash",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="refund",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="bf89f5b1581b4b293cd9d77c0c94191e061532f0",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_1f70f",
                    table="guarantee_fund_refund",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="requirement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="0577cc6f7b3eda03b718fc9af70f3bf41d18e97a",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_6c907",
                    table="guarantee_fund_requirement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="claim",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="abc077ad735a34a455cdcad45bea5d3914d9bedd",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_cc599",
                    table="guarantee_fund_claim",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="admission",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="ce1dca69f782c3e027219b1ba72d014e37b7b9c6",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_4d3fc",
                    table="guarantee_fund_admission",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="resale",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="0e30b6c86ad6996e6eff5dbecd38941cd0bb7662",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_2c734",
                    table="guarantee_fund_resale",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rescaling",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="2a4366c74b62a1468816b58fd3ddaeab453f8124",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_06f57",
                    table="guarantee_fund_rescaling",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="scan",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="22ea332cc539af27f2723065d5cd4c6e0612161e",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_6ab06",
                    table="guarantee_fund_scan",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="seizure",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="2cd5639aa5266a683a0603cb7b2db8d92730c744",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_84633",
                    table="guarantee_fund_seizure",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="seizure",
            trigger=pgtrigger.compiler.Trigger(
                name="as_taken",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."default_id" IS DISTINCT FROM (NEW."default_id") OR OLD."account_id" IS DISTINCT FROM (NEW."account_id") OR OLD."security_id" IS DISTINCT FROM (NEW."security_id") OR OLD."quantity" IS DISTINCT FROM (NEW."quantity") OR OLD."price" IS DISTINCT FROM (NEW."price") OR OLD."taken_on" IS DISTINCT FROM (NEW."taken_on"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="77c70103f8a34e3ed99c4e456c6e461a9a89daf8",
                    operation="UPDATE",
                    pgid="pgtrigger_as_taken_7f34d",
                    table="guarantee_fund_seizure",
                    when="BEFORE",
                ),
            ),
        ),
    ]
