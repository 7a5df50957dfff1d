from decimal import Decimal

import django.contrib.postgres.indexes
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("brokers", "0001_initial"),
        ("depository", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Directive",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("issued_at", models.DateTimeField()),
                ("actor", models.TextField()),
                ("summary", models.JSONField()),
                ("commands", models.TextField(help_text="JSON, as in the journal.")),
                (
                    "status",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("done", "Done"), ("refused", "Refused")],
                        default="waiting",
                        max_length=16,
                    ),
                ),
                ("outcome", models.JSONField(null=True)),
            ],
            options={
                "ordering": ["id"],
                "indexes": [
                    models.Index(condition=models.Q(("status", "waiting")), fields=["id"], name="waiting_directives")
                ],
            },
        ),
        migrations.CreateModel(
            name="FixLog",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "session_id", "serial", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("session_id", models.IntegerField()),
                ("serial", models.BigIntegerField()),
                ("run", models.IntegerField()),
                ("next_in", models.BigIntegerField()),
                ("next_out", models.BigIntegerField()),
                ("reports", models.TextField(help_text="A line each: number, time, type and body.")),
            ],
        ),
        migrations.CreateModel(
            name="JournalBatch",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("commands", models.TextField(help_text="JSON.")),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="MarginAgreement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.account"
                    ),
                ),
                ("initial", models.DecimalField(decimal_places=6, max_digits=9)),
                ("maintenance", models.DecimalField(decimal_places=6, max_digits=9)),
                ("days", models.PositiveSmallIntegerField(help_text="Business days to meet a call.")),
                ("reference", models.TextField()),
                ("since", models.DateField()),
                ("ended_on", models.DateField(null=True)),
                (
                    "opening",
                    models.DecimalField(
                        decimal_places=3,
                        help_text="The client's cash when it began. Negative is a debt.",
                        max_digits=27,
                    ),
                ),
                (
                    "carried",
                    models.DecimalField(
                        decimal_places=3,
                        help_text="The opening cash, the payments, and the trades up to the MarginMark.",
                        max_digits=27,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("ended_on", None)), fields=("account",), name="one_margin_agreement"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("initial__gte", models.F("maintenance")), ("initial__lte", 100), ("maintenance__gt", 0)
                        ),
                        name="sound_margins",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="MarginCall",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="calls", to="exchange.marginagreement"
                    ),
                ),
                ("made_on", models.DateField()),
                ("due_on", models.DateField()),
                (
                    "amount",
                    models.DecimalField(decimal_places=3, help_text="What was first called for.", max_digits=27),
                ),
                (
                    "outstanding",
                    models.DecimalField(
                        decimal_places=3, help_text="At the latest valuation or payment.", max_digits=27
                    ),
                ),
                (
                    "may_sell",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0"),
                        help_text="The value that the broker may sell, once it is overdue.",
                        max_digits=27,
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                (
                    "status",
                    models.CharField(
                        choices=[("open", "Open"), ("overdue", "Overdue"), ("met", "Met")],
                        default="open",
                        max_length=16,
                    ),
                ),
                ("met_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("met_on", None)), fields=("agreement",), name="one_margin_call"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="MarginMark",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("last_settlement", models.BigIntegerField()),
                ("last_amendment", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="MarginPayment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "agreement",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="exchange.marginagreement",
                    ),
                ),
                ("date", models.DateField()),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=3, help_text="Positive is paid in by the client.", max_digits=27
                    ),
                ),
                ("reference", models.TextField()),
            ],
            options={
                "ordering": ["id"],
                "constraints": [models.UniqueConstraint(fields=("agreement", "reference"), name="one_margin_payment")],
            },
        ),
        migrations.CreateModel(
            name="MarginReview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField(db_index=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="depository.account",
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="depository.security",
                    ),
                ),
                (
                    "is_loaded",
                    models.BooleanField(help_text="They came by file, so no order of theirs was checked here."),
                ),
                ("quantity", models.BigIntegerField()),
                ("value", models.DecimalField(decimal_places=3, max_digits=27)),
            ],
        ),
        migrations.CreateModel(
            name="MarginSecurity",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "security",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.security"
                    ),
                ),
                ("since", models.DateField()),
                ("decision", models.TextField()),
                ("revoked_on", models.DateField(null=True)),
                ("revocation", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("revoked_on", None)), fields=("security",), name="authorised_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="MarginValuation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "agreement",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="valuations",
                        to="exchange.marginagreement",
                    ),
                ),
                ("date", models.DateField(db_index=True)),
                ("positions", models.JSONField(help_text="Each security's symbol, units, close and rate.")),
                ("cash", models.DecimalField(decimal_places=3, max_digits=27)),
                ("currency", models.CharField(max_length=3)),
                ("initial", models.DecimalField(decimal_places=6, max_digits=9)),
                ("maintenance", models.DecimalField(decimal_places=6, max_digits=9)),
            ],
            options={
                "ordering": ["date", "id"],
                "constraints": [models.UniqueConstraint(fields=("agreement", "date"), name="one_margin_valuation")],
            },
        ),
        migrations.CreateModel(
            name="MarketDay",
            fields=[
                ("date", models.DateField(primary_key=True, serialize=False)),
                ("rulebook", models.JSONField()),
                ("first_batch", models.BigIntegerField()),
                ("first_event", models.BigIntegerField()),
                ("numbered_after", models.BigIntegerField(help_text="Its contracts are numbered on from this.")),
                ("is_ended", models.BooleanField(default=False)),
                ("last_suspension", models.BigIntegerField(help_text="The latest that the engine has acted on.")),
                ("last_amendment", models.BigIntegerField(help_text="The latest that the engine has acted on.")),
                (
                    "actions",
                    models.JSONField(default=list, help_text="The ids of the corporate actions that it has acted on."),
                ),
            ],
            options={
                "ordering": ["date"],
            },
        ),
        migrations.CreateModel(
            name="Order",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("trade_date", models.DateField()),
                ("entered_at", models.DateTimeField()),
                (
                    "member",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="brokers.member",
                    ),
                ),
                ("trader", models.TextField()),
                (
                    "trader_id",
                    models.IntegerField(help_text="Empty if the sender was not an approved trader.", null=True),
                ),
                ("channel", models.CharField(max_length=8)),
                ("session_id", models.IntegerField(null=True)),
                (
                    "client_id",
                    models.TextField(
                        db_collation="C", help_text="The member's name for it. A FIX replacement renames it."
                    ),
                ),
                ("symbol", models.TextField()),
                (
                    "security",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="depository.security",
                    ),
                ),
                ("side", models.CharField(max_length=4)),
                ("account", models.TextField()),
                ("account_id", models.IntegerField(null=True)),
                (
                    "source",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        help_text="Where a sale's units are reserved.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="depository.account",
                    ),
                ),
                (
                    "custodian",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="brokers.member",
                    ),
                ),
                (
                    "counterparty",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="brokers.member",
                    ),
                ),
                ("origin", models.CharField(max_length=16)),
                ("type", models.CharField(max_length=16)),
                ("validity", models.CharField(max_length=8)),
                ("quantity", models.BigIntegerField()),
                ("price", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("trigger", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("disclosed", models.BigIntegerField(null=True)),
                ("minimum", models.BigIntegerField(null=True)),
                ("until", models.DateField(null=True)),
                ("until_time", models.TimeField(null=True)),
                ("filled", models.BigIntegerField()),
                ("filled_value", models.DecimalField(decimal_places=6, max_digits=30)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("held", "Awaiting confirmation"),
                            ("filled", "Filled"),
                            ("cancelled", "Cancelled"),
                            ("expired", "Expired"),
                            ("refused", "Refused"),
                        ],
                        max_length=16,
                    ),
                ),
                ("reason", models.JSONField(help_text="Why it was refused, or ended before it was filled.", null=True)),
            ],
            options={
                "ordering": ["id"],
                "indexes": [
                    models.Index(fields=["member", "id"], name="orders_of_member"),
                    models.Index(
                        condition=models.Q(("status__in", ("open", "held"))),
                        fields=["source", "security"],
                        name="open_orders",
                    ),
                    django.contrib.postgres.indexes.BrinIndex(fields=["trade_date"], name="orders_by_day"),
                ],
            },
        ),
        migrations.CreateModel(
            name="OrderEvent",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                (
                    "order",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="events",
                        to="exchange.order",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="brokers.member",
                    ),
                ),
                ("trade_date", models.DateField()),
                ("at", models.DateTimeField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("accepted", "Accepted"),
                            ("refused", "Refused"),
                            ("amended", "Amended"),
                            ("triggered", "Triggered"),
                            ("held", "Awaiting confirmation"),
                            ("confirmed", "Confirmed"),
                            ("traded", "Traded"),
                            ("cancelled", "Cancelled"),
                            ("expired", "Expired"),
                            ("carried", "Carried over"),
                            ("annulled", "Contract cancelled"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "quantity",
                    models.BigIntegerField(help_text="What is left of the order, or for a contract, its quantity."),
                ),
                ("price", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("contract", models.TextField(null=True)),
                ("reason", models.JSONField(null=True)),
                ("trader", models.TextField(null=True)),
                ("client_id", models.TextField(db_collation="C", null=True)),
                ("request", models.JSONField(null=True)),
            ],
            options={
                "ordering": ["id"],
                "indexes": [
                    models.Index(
                        condition=models.Q(("client_id__isnull", False)),
                        fields=["member", "client_id"],
                        name="requests",
                    ),
                    models.Index(
                        condition=models.Q(("kind__in", ("traded", "annulled"))),
                        fields=["member", "id"],
                        name="executions",
                    ),
                    django.contrib.postgres.indexes.BrinIndex(fields=["trade_date"], name="order_events_by_day"),
                ],
            },
        ),
        migrations.CreateModel(
            name="PhaseChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField(db_index=True)),
                (
                    "security",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="depository.security",
                    ),
                ),
                ("at", models.DateTimeField()),
                ("is_continuous", models.BooleanField(help_text="Whether it trades continuously from then on.")),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Provision",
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
                ("least_quantity", models.BigIntegerField()),
                (
                    "most_spread",
                    models.DecimalField(
                        decimal_places=2, help_text="As a percentage of the middle price.", max_digits=20
                    ),
                ),
                (
                    "least_presence",
                    models.DecimalField(
                        decimal_places=2, help_text="As a percentage of the time of continuous trading.", max_digits=20
                    ),
                ),
                ("reference", models.TextField()),
                (
                    "issuer_agreement",
                    models.TextField(blank=True, help_text="The reference of any under Qatar 4.1.10."),
                ),
                ("since", models.DateField()),
                ("until", models.DateField(help_text="Its last day.", null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="ProvisionDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "provision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="days", to="exchange.provision"
                    ),
                ),
                ("date", models.DateField()),
                ("trading_seconds", models.IntegerField()),
                ("quoted_seconds", models.IntegerField()),
                ("kept_seconds", models.IntegerField(help_text="Quoted in its size and within its spread.")),
                ("presence", models.DecimalField(decimal_places=2, max_digits=20, null=True)),
                ("spread", models.DecimalField(decimal_places=2, max_digits=20, null=True)),
                ("bid_size", models.BigIntegerField(null=True)),
                ("offer_size", models.BigIntegerField(null=True)),
                ("is_met", models.BooleanField()),
            ],
            options={
                "ordering": ["date", "id"],
                "constraints": [models.UniqueConstraint(fields=("provision", "date"), name="one_provision_day")],
            },
        ),
        migrations.CreateModel(
            name="Quote",
            fields=[
                (
                    "security",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="depository.security",
                    ),
                ),
                ("trade_date", models.DateField()),
                ("phase", models.TextField()),
                ("status", models.TextField()),
                ("reference", models.DecimalField(decimal_places=6, max_digits=15)),
                ("lower", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("upper", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("opening", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("last", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("theoretical", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("volume", models.DecimalField(decimal_places=0, max_digits=30)),
                ("bids", models.JSONField(help_text="Price, quantity and orders, the best first.")),
                ("offers", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Trader",
            fields=[
                ("id", models.AutoField(primary_key=True, serialize=False)),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                ("name", models.CharField(max_length=150)),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("reference", models.TextField()),
                ("approved_on", models.DateField()),
                ("withdrawn_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [models.UniqueConstraint(fields=("member", "name"), name="one_trader")],
            },
        ),
        migrations.CreateModel(
            name="Bar",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                (
                    "trader",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="exchange.trader"
                    ),
                ),
                ("side", models.CharField(blank=True, choices=[("buy", "Buy"), ("sell", "Sell")], max_length=4)),
                (
                    "securities",
                    models.JSONField(default=list, help_text="The ids of those that it may not trade. Empty for all."),
                ),
                ("since", models.DateField()),
                ("last_day", models.DateField(null=True)),
                ("lifted_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="FixSession",
            fields=[
                ("id", models.AutoField(primary_key=True, serialize=False)),
                ("comp_id", models.CharField(max_length=32, unique=True)),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                (
                    "trader",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="exchange.trader"
                    ),
                ),
                ("cancels_on_disconnect", models.BooleanField()),
                ("sha256", models.CharField(blank=True, max_length=64)),
                ("is_open", models.BooleanField(default=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Sponsorship",
            fields=[
                (
                    "trader",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="sponsorship",
                        serialize=False,
                        to="exchange.trader",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.account"
                    ),
                ),
                ("contact", models.TextField()),
                ("most_quantity", models.BigIntegerField()),
                ("most_value", models.DecimalField(decimal_places=3, max_digits=27)),
                ("position_limit", models.DecimalField(decimal_places=3, max_digits=27)),
                (
                    "securities",
                    models.JSONField(default=list, help_text="The ids of those that it may trade. Empty for all."),
                ),
                (
                    "cut_off",
                    models.CharField(
                        choices=[
                            ("active", "Active"),
                            ("member", "Cut off by its member"),
                            ("exchange", "Cut off by the Exchange"),
                        ],
                        default="active",
                        max_length=16,
                    ),
                ),
            ],
            options={
                "ordering": ["trader"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="directive",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="ed1eed13cabc83ba90f7f5d1baca06fbd370ed64",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_eb55e",
                    table="exchange_directive",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="directive",
            trigger=pgtrigger.compiler.Trigger(
                name="as_issued",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."issued_at" IS DISTINCT FROM (NEW."issued_at") OR OLD."actor" IS DISTINCT FROM (NEW."actor") OR OLD."summary" IS DISTINCT FROM (NEW."summary") OR OLD."commands" IS DISTINCT FROM (NEW."commands"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="6c92124ef701d6ccb09e44ac54c55006df53b806",
                    operation="UPDATE",
                    pgid="pgtrigger_as_issued_edd1e",
                    table="exchange_directive",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="journalbatch",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="8735aa3b98b4f48f5bc58e6057ad1557f2f18536",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_dda1d",
                    table="exchange_journalbatch",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marketday",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="b2310e94eb86dd1620a563a6fe7b8918b0fa5f74",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_09605",
                    table="exchange_marketday",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marginagreement",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="a2f8aa5a2674c89986d9e4b3291ddb2c09db0595",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_a97e6",
                    table="exchange_marginagreement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marginagreement",
            trigger=pgtrigger.compiler.Trigger(
                name="as_agreed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."account_id" IS DISTINCT FROM (NEW."account_id") OR OLD."initial" IS DISTINCT FROM (NEW."initial") OR OLD."maintenance" IS DISTINCT FROM (NEW."maintenance") OR OLD."days" IS DISTINCT FROM (NEW."days") OR OLD."reference" IS DISTINCT FROM (NEW."reference") OR OLD."since" IS DISTINCT FROM (NEW."since") OR OLD."opening" IS DISTINCT FROM (NEW."opening"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="9e03c092fdac608622791687f69e6dd9f38a2da0",
                    operation="UPDATE",
                    pgid="pgtrigger_as_agreed_b1a1d",
                    table="exchange_marginagreement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="margincall",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="7c9abd3f9976301e9fcb874144cb30fd65661a31",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_b3ccc",
                    table="exchange_margincall",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marginpayment",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="52350cc2394e3e8797fe45fb1cb42876e89c5b2a",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_3b293",
                    table="exchange_marginpayment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marginreview",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="63d6cf89daf0612c439567b87de08d23b6f96ad9",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_29ee4",
                    table="exchange_marginreview",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marginsecurity",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="ba5a61c5aa22113613b2a7d59f1c988aa857ec7e",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_9338c",
                    table="exchange_marginsecurity",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marginvaluation",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="7f860a60c27702ab3dfbd0dbc7a11942851d8e9f",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_4b25a",
                    table="exchange_marginvaluation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="order",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="c6cb43fb3a7ad1b9a822274744a4dddfa60cc18d",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_1b3bf",
                    table="exchange_order",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="order",
            trigger=pgtrigger.compiler.Trigger(
                name="ended_for_good",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NOT (OLD.\"status\" IN ('open', 'held')))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="e9acb49a58c5f36956c37b5fb4f27e3d3b95e547",
                    operation="UPDATE",
                    pgid="pgtrigger_ended_for_good_01a7c",
                    table="exchange_order",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="orderevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="78012814ce0332eae42edd3f075727b4b18bfc91",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_e2bcc",
                    table="exchange_orderevent",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="phasechange",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="e73992b9e07dd4d212f7b0f195c324572b466401",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_a7b8f",
                    table="exchange_phasechange",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="provision",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="f7872b6ac8bcb6715e1c42b05c03c74cf34f7db5",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_31e52",
                    table="exchange_provision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="provisionday",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="8f1fa3f48f701ae785f29b2c04a11eb12d16fb71",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_565b0",
                    table="exchange_provisionday",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="trader",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="2eb9d01d8c3cce6550489efb51946408e9d9b5a8",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_fe0fd",
                    table="exchange_trader",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fixsession",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="69e6de1f82253cb13e8b47ac855063521fe5a7d3",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_c3525",
                    table="exchange_fixsession",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bar",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="5fbdac23867d4e59b0118500a021cd7e9bcd38cc",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_2e73c",
                    table="exchange_bar",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sponsorship",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="e2b8589ca1c3df0a00a1827878640ed60e9948de",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_70875",
                    table="exchange_sponsorship",
                    when="BEFORE",
                ),
            ),
        ),
    ]
