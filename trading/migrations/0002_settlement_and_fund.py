import django.contrib.postgres.functions
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("brokers", "0002_settlement_and_fund"),
        ("depository", "0002_settlement_and_fund"),
        ("foundation", "0002_settlement_and_fund"),
        ("trading", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Amendment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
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
            },
        ),
        pgtrigger.migrations.RemoveTrigger(
            model_name="contract",
            name="append_only",
        ),
        migrations.AddField(
            model_name="contract",
            name="buyer_decision",
            field=models.CharField(
                choices=[("pending", "Awaiting the custodian"), ("accepted", "Accepted"), ("rejected", "Rejected")],
                max_length=8,
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="from_account",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="depository.account",
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="is_cancelled",
            field=models.BooleanField(db_default=False),
        ),
        migrations.AddField(
            model_name="contract",
            name="reverses",
            field=models.DateField(help_text="The trade date of a contract cancelled after its final net.", null=True),
        ),
        migrations.AddField(
            model_name="contract",
            name="seller_decision",
            field=models.CharField(
                choices=[("pending", "Awaiting the custodian"), ("accepted", "Accepted"), ("rejected", "Rejected")],
                max_length=8,
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="to_account",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="depository.account",
            ),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                condition=models.Q(
                    ("buyer_decision__isnull", False), ("seller_decision__isnull", False), _connector="OR"
                ),
                fields=["trade_date"],
                name="custody_sides",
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
        migrations.AddField(
            model_name="amendment",
            name="security",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.security"
            ),
        ),
        migrations.AddIndex(
            model_name="amendment",
            index=models.Index(fields=["trade_date", "security", "number"], name="amendments_of_contract"),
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
    ]
