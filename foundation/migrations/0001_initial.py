import django.contrib.postgres.functions
import django.db.models.deletion
import django.db.models.functions.datetime
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Alert",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField()),
                ("message", models.JSONField()),
                ("raised_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                ("cleared_at", models.DateTimeField(null=True)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("cleared_at", None)), fields=("key",), name="one_open_alert"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), verbose_name="time")),
                ("actor", models.TextField(verbose_name="by")),
                ("action", models.CharField(db_index=True, max_length=64, verbose_name="action")),
                ("message", models.JSONField()),
                ("details", models.JSONField(default=dict, verbose_name="details")),
            ],
            options={
                "verbose_name": "audit entry",
                "verbose_name_plural": "audit log",
                "ordering": ["-id"],
            },
        ),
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
            name="CashEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "journal",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="entries", to="foundation.cashjournal"
                    ),
                ),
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
            ],
            options={
                "indexes": [models.Index(fields=["book", "account", "member_id"], name="cash_account")],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("book__in", ["settlement", "fund", "center"]), models.Q(("amount", 0), _negated=True)
                        ),
                        name="sound_cash_entry",
                    )
                ],
            },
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
            name="Holiday",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(unique=True, verbose_name="date")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
            ],
            options={
                "verbose_name": "holiday",
                "verbose_name_plural": "holidays",
                "ordering": ["-date"],
            },
        ),
        migrations.CreateModel(
            name="Journal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField(db_index=True)),
                ("kind", models.CharField(max_length=32)),
                ("reference", models.TextField(blank=True)),
                ("actor", models.TextField()),
                ("created_at", models.DateTimeField(db_default=django.contrib.postgres.functions.TransactionNow())),
            ],
        ),
        migrations.CreateModel(
            name="Load",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=32, verbose_name="kind")),
                ("file_name", models.TextField(verbose_name="file")),
                ("sha256", models.CharField(blank=True, db_index=True, max_length=64)),
                ("options", models.JSONField()),
                ("actor", models.TextField(verbose_name="by")),
                ("approved_by", models.TextField(blank=True, db_default="")),
                (
                    "awaits_approval",
                    models.BooleanField(db_default=False, help_text="To be checked, and then proposed."),
                ),
                (
                    "created_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), verbose_name="time"),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("loaded", "Loaded"),
                            ("unchanged", "Nothing new"),
                            ("checked", "Checked, not stored"),
                            ("refused", "Refused"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                (
                    "stage",
                    models.CharField(
                        blank=True,
                        choices=[("reading", "Reading"), ("checking", "Checking"), ("storing", "Storing")],
                        max_length=16,
                    ),
                ),
                ("percent", models.PositiveSmallIntegerField(default=0)),
                ("added", models.PositiveIntegerField(default=0, verbose_name="added")),
                ("changed", models.PositiveIntegerField(default=0, verbose_name="changed")),
                ("unchanged", models.PositiveIntegerField(default=0, verbose_name="already stored")),
                ("error_count", models.PositiveIntegerField(default=0, verbose_name="errors")),
                ("errors", models.JSONField(default=list)),
                ("warnings", models.JSONField(default=list)),
                (
                    "sample",
                    models.JSONField(default=dict, help_text="The first rows of an upload that was only checked."),
                ),
            ],
            options={
                "verbose_name": "file",
                "verbose_name_plural": "files",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Market",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, primary_key=True, serialize=False)),
                ("name", models.TextField()),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("real", "Real market"),
                            ("demo", "Demo: every name and figure is invented"),
                            ("trial", "Trial: figures from trade files"),
                        ],
                        max_length=8,
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("time_zone", models.TextField()),
                ("country", models.CharField(max_length=2)),
                ("segments", models.JSONField()),
                ("start", models.DateField(help_text="The first day on which the timetable runs.")),
                ("present", models.DateTimeField(help_text="The time up to which the timetable has run.")),
                (
                    "last_tick",
                    models.DateTimeField(help_text="When the scheduler last called the timetable.", null=True),
                ),
            ],
            options={
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_market")],
            },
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
                ("written_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                ("delivered_at", models.DateTimeField(null=True)),
            ],
            options={
                "ordering": ["-id"],
                "indexes": [
                    models.Index(condition=models.Q(("delivered_at", None)), fields=["id"], name="undelivered")
                ],
            },
        ),
        migrations.CreateModel(
            name="Proposal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("action", models.CharField(max_length=32)),
                ("arguments", models.JSONField()),
                ("summary", models.JSONField()),
                ("member_id", models.IntegerField(help_text="The proposer's member. Empty for staff.", null=True)),
                ("proposed_by", models.TextField()),
                ("proposed_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Awaiting approval"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="open",
                        max_length=16,
                    ),
                ),
                ("decided_by", models.TextField(blank=True)),
                ("decided_at", models.DateTimeField(null=True)),
                ("note", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("status", "approved"), _negated=True),
                            models.Q(("decided_by__in", [models.F("proposed_by"), ""]), _negated=True),
                            _connector="OR",
                        ),
                        name="approved_by_another",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="RuleValue",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=64, verbose_name="rule")),
                ("since", models.DateField(verbose_name="from")),
                ("value", models.TextField(verbose_name="value")),
                ("source", models.TextField(verbose_name="source")),
                ("assumed", models.BooleanField(default=False, verbose_name="assumed")),
            ],
            options={
                "verbose_name": "rule",
                "verbose_name_plural": "rules",
                "ordering": ["key", "since", "id"],
            },
        ),
        migrations.CreateModel(
            name="UploadPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="parts", to="foundation.load"
                    ),
                ),
                ("data", models.BinaryField()),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="auditentry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="cf1955b19cd90fb296b347842a0432ca04cf84d8",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_ba469",
                    table="foundation_auditentry",
                    when="BEFORE",
                ),
            ),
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
        pgtrigger.migrations.AddTrigger(
            model_name="journal",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="e8ce0689720f216d4f4b903896ce412d7b76e74e",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_04749",
                    table="foundation_journal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="load",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="b424d652470a9899256cef2cb5c20e7717f978f9",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_4a266",
                    table="foundation_load",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="market",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="7d9fcd5d32a7aca33393c2055459ec4e87fd365b",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_d8527",
                    table="foundation_market",
                    when="BEFORE",
                ),
            ),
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
        pgtrigger.migrations.AddTrigger(
            model_name="proposal",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="91fbb52df2ec245efa8a9615ffb98ad184c36310",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_30bb1",
                    table="foundation_proposal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="proposal",
            trigger=pgtrigger.compiler.Trigger(
                name="decided_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NOT (OLD.\"status\" = 'open'))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="f2e18ab8c6a1c0cf4f2e69c37129f6365a231d91",
                    operation="UPDATE",
                    pgid="pgtrigger_decided_once_40405",
                    table="foundation_proposal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="proposal",
            trigger=pgtrigger.compiler.Trigger(
                name="as_proposed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."action" IS DISTINCT FROM (NEW."action") OR OLD."arguments" IS DISTINCT FROM (NEW."arguments") OR OLD."summary" IS DISTINCT FROM (NEW."summary") OR OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."proposed_by" IS DISTINCT FROM (NEW."proposed_by"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="da3b426647a0f67c5c34f2566a22767786d06e83",
                    operation="UPDATE",
                    pgid="pgtrigger_as_proposed_40900",
                    table="foundation_proposal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rulevalue",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="b476529d8c806e2926ac8fc22dd91c02edbe91ce",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_d41f3",
                    table="foundation_rulevalue",
                    when="BEFORE",
                ),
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
        migrations.RunSQL(
            sql="CREATE SEQUENCE foundation_turns",
            reverse_sql="DROP SEQUENCE foundation_turns",
        ),
    ]
