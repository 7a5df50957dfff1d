import django.contrib.postgres.functions
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("foundation", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="CashJournal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField(db_index=True)),
                ("kind", models.CharField(max_length=32)),
                ("description", models.JSONField()),
                ("actor", models.TextField()),
                ("created_at", models.DateTimeField(db_default=django.contrib.postgres.functions.TransactionNow())),
            ],
        ),
        migrations.CreateModel(
            name="Closure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "book",
                    models.CharField(
                        choices=[("settlement", "Settlement Account"), ("fund", "Fund"), ("center", "Center")],
                        max_length=16,
                    ),
                ),
                ("until", models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name="Outgoing",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=32)),
                ("name", models.TextField(unique=True)),
                (
                    "member_id",
                    models.IntegerField(db_index=True, help_text="The member that may download it.", null=True),
                ),
                ("business_date", models.DateField()),
                ("content", models.BinaryField(null=True)),
                ("arguments", models.JSONField(default=dict)),
                ("delivered_at", models.DateTimeField(null=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.AddField(
            model_name="load",
            name="approved_by",
            field=models.TextField(blank=True, db_default=""),
        ),
        migrations.AddField(
            model_name="load",
            name="awaits_approval",
            field=models.BooleanField(db_default=False, help_text="To be checked, and then proposed."),
        ),
        migrations.CreateModel(
            name="CashEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "book",
                    models.CharField(
                        choices=[("settlement", "Settlement Account"), ("fund", "Fund"), ("center", "Center")],
                        max_length=16,
                    ),
                ),
                ("account", models.CharField(max_length=16)),
                ("member_id", models.IntegerField(null=True)),
                (
                    "detail",
                    models.TextField(blank=True, help_text="At the bank, the account that its statement named."),
                ),
                ("currency", models.CharField(max_length=3)),
                ("amount", models.DecimalField(decimal_places=3, help_text="Positive is a debit.", max_digits=27)),
                (
                    "journal",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="entries", to="foundation.cashjournal"
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="cashjournal",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="4a310c43ae638d33732bf8d5d4e8bfdb2bcb2b50",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_92bf1",
                    table="foundation_cashjournal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="closure",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="008d104694d7e7b787be51a7727338c9a0032554",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_5c432",
                    table="foundation_closure",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="outgoing",
            index=models.Index(condition=models.Q(("delivered_at", None)), fields=["id"], name="undelivered"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="outgoing",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="80112acdb35d79a9cec1d11379eb87f9bea6a76e",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_2447c",
                    table="foundation_outgoing",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="outgoing",
            trigger=pgtrigger.compiler.Trigger(
                name="as_written",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."kind" IS DISTINCT FROM (NEW."kind") OR OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."content" IS DISTINCT FROM (NEW."content") OR OLD."arguments" IS DISTINCT FROM (NEW."arguments"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="fc306ebcfa0c15fc0f8b876d96ceea838658f186",
                    operation="UPDATE",
                    pgid="pgtrigger_as_written_32db9",
                    table="foundation_outgoing",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="cashentry",
            index=models.Index(fields=["book", "account", "member_id"], name="cash_account"),
        ),
        migrations.AddConstraint(
            model_name="cashentry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("book__in", ["settlement", "fund", "center"]), models.Q(("amount", 0), _negated=True)
                ),
                name="sound_cash_entry",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="cashentry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="d06324ee0e073e65c7ef943a9d0151ef09aa6974",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_38a98",
                    table="foundation_cashentry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="cashentry",
            trigger=pgtrigger.compiler.Trigger(
                name="post_cash",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n        IF EXISTS (SELECT FROM added GROUP BY journal_id, book, currency HAVING sum(amount) <> 0) THEN\n            RAISE EXCEPTION 'The entries of a journal must balance in each book and currency'\n                USING ERRCODE = 'check_violation';\n        END IF;\n        IF EXISTS (\n            SELECT FROM added JOIN foundation_cashjournal journal ON journal.id = journal_id\n            HAVING count(*) FILTER (WHERE created_at = now()) <> (SELECT count(*) FROM added)\n        ) THEN\n            RAISE EXCEPTION 'Entries need a journal of their own transaction' USING ERRCODE = 'check_violation';\n        END IF;\n        IF EXISTS (SELECT FROM added WHERE currency NOT IN ('BHD', 'IQD', 'JOD', 'KWD', 'LYD', 'OMR', 'TND') AND amount <> round(amount, 2)) THEN\n            RAISE EXCEPTION 'An amount is finer than its currency' USING ERRCODE = 'check_violation';\n        END IF;\n        IF EXISTS (\n            SELECT FROM added JOIN foundation_closure USING (book)\n            JOIN foundation_cashjournal journal ON journal.id = journal_id WHERE business_date <= until\n        ) THEN\n            RAISE EXCEPTION 'The book is closed for that date' USING ERRCODE = 'check_violation';\n        END IF;\n        RETURN NULL;\n    ",
                    hash="33b8c1613a3e7f530b89702874f50e398a1e6ead",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_post_cash_3c909",
                    referencing="REFERENCING NEW TABLE AS added ",
                    table="foundation_cashentry",
                    when="AFTER",
                ),
            ),
        ),
    ]
