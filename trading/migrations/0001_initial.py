import django.contrib.postgres.functions
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("brokers", "0001_initial"),
        ("depository", "0001_initial"),
        ("foundation", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Amendment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
                (
                    "security",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="depository.security",
                    ),
                ),
                ("number", models.TextField(db_collation="C")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("corrected", "Corrected"),
                            ("cancelled", "Cancelled"),
                            ("reversed", "Cancelled after its final net"),
                        ],
                        max_length=16,
                    ),
                ),
                ("before", models.JSONField(help_text="The contract's row.")),
                (
                    "changes",
                    models.JSONField(help_text="Each changed column's old and new value, as a file would have them."),
                ),
                ("reason", models.TextField()),
                ("made_on", models.DateField()),
                ("actor", models.TextField()),
                ("created_at", models.DateTimeField(db_default=django.contrib.postgres.functions.TransactionNow())),
            ],
            options={
                "ordering": ["-id"],
                "indexes": [models.Index(fields=["trade_date", "security", "number"], name="amendments_of_contract")],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "trade_date",
                        "security",
                        "number",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("trade_date", models.DateField()),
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
                (
                    "buyer",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="brokers.member",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="brokers.member",
                    ),
                ),
                (
                    "buyer_custodian",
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
                    "seller_custodian",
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
                    "load",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="foundation.load",
                    ),
                ),
                ("line", models.IntegerField(null=True)),
                ("quantity", models.BigIntegerField()),
                ("time", models.TimeField(null=True)),
                (
                    "is_direct",
                    models.BooleanField(db_default=False, help_text="Settled directly between the brokers (By-Law 5)."),
                ),
                ("leading_zeros", models.SmallIntegerField(db_default=0)),
                ("number", models.TextField(db_collation="C")),
                ("price", models.DecimalField(decimal_places=6, max_digits=15)),
                ("value", models.DecimalField(decimal_places=3, max_digits=27)),
                ("buyer_account", models.TextField(db_default="house")),
                ("seller_account", models.TextField(db_default="house")),
                (
                    "from_account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="depository.account",
                    ),
                ),
                (
                    "to_account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="depository.account",
                    ),
                ),
                ("is_cancelled", models.BooleanField(db_default=False)),
                (
                    "buyer_decision",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting the custodian"),
                            ("accepted", "Accepted"),
                            ("rejected", "Rejected"),
                        ],
                        max_length=8,
                        null=True,
                    ),
                ),
                (
                    "seller_decision",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting the custodian"),
                            ("accepted", "Accepted"),
                            ("rejected", "Rejected"),
                        ],
                        max_length=8,
                        null=True,
                    ),
                ),
                (
                    "how",
                    models.CharField(
                        help_text="How the engine matched it. Empty if it was loaded.", max_length=16, null=True
                    ),
                ),
                (
                    "reverses",
                    models.DateField(
                        help_text="The trade date of a contract cancelled after its final net.", null=True
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(
                            ("buyer_decision__isnull", False), ("seller_decision__isnull", False), _connector="OR"
                        ),
                        fields=["trade_date"],
                        name="custody_sides",
                    )
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("price__gt", 0), ("quantity__gt", 0)), name="contract_above_zero"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ReferencePrice",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "trade_date", "security", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("trade_date", models.DateField()),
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
                ("price", models.DecimalField(decimal_places=6, max_digits=15)),
                (
                    "after",
                    models.BigIntegerField(
                        default=0, help_text="The number of the engine's last contract before it, or 0."
                    ),
                ),
                ("is_by_staff", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="RulebookChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("since", models.DateField()),
                ("text", models.TextField(blank=True, help_text="TOML. It replaces every earlier change.")),
                ("source", models.TextField()),
            ],
            options={
                "ordering": ["since", "id"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rulebookchange",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="e16207149908cbe682297c9a21f6d2701888665c",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_fbdc6",
                    table="trading_rulebookchange",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="amendment",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="7f7b66b4ec409c81bd4a19a0da441dba8112cd09",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_6130d",
                    table="trading_amendment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="contract",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="8767b543d809a82a07e02d6ced9707e30d3e9751",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_4612b",
                    table="trading_contract",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="contract",
            trigger=pgtrigger.compiler.Trigger(
                name="only_by_amendment",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE answered trading_contract;",
                    func="\n    IF NOT EXISTS (SELECT FROM settlement_tradeday WHERE date = OLD.trade_date AND status IN ('open', 'closed'))\n        OR (NEW.trade_date, NEW.security_id, NEW.number) <> (OLD.trade_date, OLD.security_id, OLD.number)\n    THEN\n        RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';\n    END IF;\n    answered := OLD;\n    answered.buyer_decision := NEW.buyer_decision;\n    answered.seller_decision := NEW.seller_decision;\n    answered.from_account_id := NEW.from_account_id;\n    answered.to_account_id := NEW.to_account_id;\n    IF answered IS DISTINCT FROM NEW AND NOT EXISTS (\n        SELECT FROM trading_amendment\n        WHERE (trade_date, security_id, number) = (OLD.trade_date, OLD.security_id, OLD.number) AND created_at = now()\n    ) THEN\n        RAISE EXCEPTION 'A contract changes only by an amendment' USING ERRCODE = 'restrict_violation';\n    END IF;\n    RETURN NEW;\n",
                    hash="f4c118d5f196104d5bda3fea0715d7ca1b6743d9",
                    operation="UPDATE",
                    pgid="pgtrigger_only_by_amendment_0806e",
                    table="trading_contract",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="referenceprice",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="a063246a03f5dfe0bf1cdfd8fcfc6c6bd768e4b8",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_3c37c",
                    table="trading_referenceprice",
                    when="BEFORE",
                ),
            ),
        ),
    ]
