import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("brokers", "0002_settlement_and_fund"),
        ("guarantee_fund", "0001_initial"),
        ("settlement", "0002_settlement_and_fund"),
    ]

    operations = [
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
                ("bank", models.TextField(blank=True, help_text="Or whoever stands behind a substitute.")),
                ("reference", models.TextField(blank=True)),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
                ("currency", models.CharField(max_length=3)),
                ("starts_on", models.DateField()),
                ("expires_on", models.DateField(help_text="The last day on which it counts.", null=True)),
                ("substitute", models.TextField(blank=True, help_text="What it is, if not a bank guarantee.")),
                ("decision", models.TextField(blank=True, help_text="The Board's approval of a substitute.")),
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
        ),
        migrations.CreateModel(
            name="OpeningCash",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("reference", models.TextField(blank=True)),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
            ],
        ),
        migrations.CreateModel(
            name="Refund",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Scan",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("ending", models.CharField(max_length=4)),
                ("content", models.BinaryField()),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.AlterField(
            model_name="requirement",
            name="basis",
            field=models.CharField(
                choices=[
                    ("formula", "Formula"),
                    ("minimum", "Minimum"),
                    ("admission", "Admission"),
                    ("board", "Board"),
                ],
                max_length=16,
            ),
        ),
        migrations.CreateModel(
            name="Admission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reference", models.TextField()),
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
                (
                    "guarantee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="guarantee_fund.requirement"
                    ),
                ),
                (
                    "member",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="admission", to="brokers.member"
                    ),
                ),
            ],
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
                ("key", models.CharField(blank=True, max_length=64)),
                ("value", models.TextField(blank=True)),
                ("since", models.DateField()),
                ("reference", models.TextField()),
                ("approval", models.TextField(blank=True, help_text="The Commission's.")),
                ("actor", models.TextField()),
                ("is_pending", models.BooleanField(default=False, help_text="A fixed amount whose date has not come.")),
                (
                    "member",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
            ],
            options={
                "ordering": ["since", "id"],
            },
        ),
        migrations.CreateModel(
            name="Claim",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("guarantee", "Bank guarantee"), ("cash", "Cash contribution")], max_length=16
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
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="claims", to="brokers.member"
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
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Exit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reference", models.TextField()),
                ("returns_from", models.DateField()),
                ("returned_on", models.DateField(null=True)),
                (
                    "member",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="exit", to="brokers.member"
                    ),
                ),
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
        migrations.AddField(
            model_name="funditem",
            name="line",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="settlement.bankline"
            ),
        ),
        migrations.AddField(
            model_name="guarantee",
            name="follows",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="guarantee_fund.guarantee"
            ),
        ),
        migrations.AddField(
            model_name="guarantee",
            name="member",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="guarantees", to="brokers.member"
            ),
        ),
        migrations.AddConstraint(
            model_name="liquidation",
            constraint=models.CheckConstraint(condition=models.Q(("id", 1)), name="one_liquidation"),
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
        migrations.AddField(
            model_name="openingcash",
            name="member",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"),
        ),
        migrations.AddField(
            model_name="refund",
            name="member",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="refunds", to="brokers.member"
            ),
        ),
        migrations.AddField(
            model_name="refund",
            name="payout",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="settlement.payout"
            ),
        ),
        migrations.AddField(
            model_name="scan",
            name="guarantee",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="scans", to="guarantee_fund.guarantee"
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
        migrations.AddConstraint(
            model_name="claim",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "open")), fields=("member", "kind"), name="one_open_claim"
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
        migrations.AddConstraint(
            model_name="guarantee",
            constraint=models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="guarantee_above_zero"),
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
        migrations.AddConstraint(
            model_name="openingcash",
            constraint=models.UniqueConstraint(fields=("member", "date", "reference"), name="one_opening_cash"),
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
    ]
