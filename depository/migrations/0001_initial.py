import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import foundation.schema


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("brokers", "0001_initial"),
        ("foundation", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Batch",
            fields=[
                ("id", models.AutoField(primary_key=True, serialize=False)),
                ("settled_on", models.DateField(db_index=True, null=True)),
                ("revisions", models.IntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Checkpoint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("last_entry", models.BigIntegerField()),
                ("total", models.DecimalField(decimal_places=0, max_digits=60)),
            ],
        ),
        migrations.CreateModel(
            name="Investor",
            fields=[
                ("id", models.AutoField(primary_key=True, serialize=False)),
                ("number", models.CharField(max_length=64)),
                ("key", models.TextField(db_collation="C", unique=True)),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "folded_name",
                    models.GeneratedField(
                        db_persist=True, expression=foundation.schema.Folded("name"), output_field=models.TextField()
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Account",
            fields=[
                ("id", models.AutoField(primary_key=True, serialize=False)),
                (
                    "member",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="accounts",
                        to="brokers.member",
                    ),
                ),
                ("number", models.CharField(max_length=64)),
                ("key", models.TextField(db_collation="C")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("own", "Own"),
                            ("client", "Client"),
                            ("joint", "Joint"),
                            ("margin", "Margin"),
                            ("custody", "Custody"),
                            ("fund", "The Fund's"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "investor",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="accounts",
                        to="depository.investor",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("member", "key"), name="one_account")],
            },
        ),
        migrations.CreateModel(
            name="Security",
            fields=[
                ("id", models.AutoField(primary_key=True, serialize=False)),
                ("symbol", models.CharField(max_length=64, verbose_name="symbol")),
                ("key", models.TextField(db_collation="C", editable=False, unique=True)),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("name_ar", models.CharField(blank=True, max_length=200, verbose_name="Arabic name")),
                ("isin", models.CharField(blank=True, max_length=12, verbose_name="ISIN")),
                ("segment", models.CharField(blank=True, max_length=32, verbose_name="segment")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "close",
                    models.DecimalField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="closing price"
                    ),
                ),
                ("has_contracts", models.BooleanField(default=False, editable=False)),
                (
                    "listed_on",
                    models.DateField(editable=False, help_text="Its first day, if it was admitted here.", null=True),
                ),
                (
                    "suspended_on",
                    models.DateField(editable=False, help_text="Set while a decision suspends it.", null=True),
                ),
                ("delisted_on", models.DateField(editable=False, null=True)),
            ],
            options={
                "verbose_name": "security",
                "verbose_name_plural": "securities",
                "ordering": ["key"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("isin", ""), _negated=True), fields=("isin",), name="one_security_per_isin"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("close__gt", 0)),
                        name="close_above_zero",
                        violation_error_message="The closing price must be more than zero.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "journal",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="entries",
                        to="foundation.journal",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="entries",
                        to="depository.account",
                    ),
                ),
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
                ("quantity", models.BigIntegerField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("free", "Free"),
                            ("pledged", "Pledged"),
                            ("liened", "Under lien"),
                            ("frozen", "Frozen"),
                        ],
                        max_length=8,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("state__in", ["free", "pledged", "liened", "frozen"]),
                            models.Q(("quantity", 0), _negated=True),
                        ),
                        name="sound_entry",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Holding",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "account", "security", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holdings",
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
                ("free", models.BigIntegerField()),
                ("pledged", models.BigIntegerField()),
                ("liened", models.BigIntegerField()),
                ("frozen", models.BigIntegerField()),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("free__gte", 0), ("frozen__gte", 0), ("liened__gte", 0), ("pledged__gte", 0)
                        ),
                        name="holding_not_negative",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Pending",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "batch",
                        "account",
                        "security",
                        "revision",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="depository.batch",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="depository.account",
                    ),
                ),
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
                ("revision", models.IntegerField()),
                ("incoming", models.BigIntegerField()),
                ("outgoing", models.BigIntegerField(help_text="Suspended sales included.")),
                ("suspended", models.BigIntegerField()),
                ("noted_on", models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name="Restriction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="restrictions",
                        to="depository.account",
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.security"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("free", "Free"),
                            ("pledged", "Pledged"),
                            ("liened", "Under lien"),
                            ("frozen", "Frozen"),
                        ],
                        max_length=8,
                    ),
                ),
                ("quantity", models.BigIntegerField()),
                ("remaining", models.BigIntegerField()),
                ("reference", models.TextField()),
                ("placed_on", models.DateField()),
                (
                    "by_member",
                    models.BooleanField(help_text="Placed by the account's member, which may then release it."),
                ),
                (
                    "is_reservation",
                    models.BooleanField(
                        db_default=False, default=False, help_text="The Fund's. It is never released by hand."
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("remaining__gte", 0),
                            ("remaining__lte", models.F("quantity")),
                            models.Q(("state", "free"), _negated=True),
                        ),
                        name="sound_restriction",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="investor",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="6fcd03eceb30730ed78f89c14bea83570a90a4ba",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_10189",
                    table="depository_investor",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="security",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="a2f2537cb0186c1d979fb86e4e71d504655b1284",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_14b08",
                    table="depository_security",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="account",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="4d31e8e7ac730f2bf344e932d4f94892f666c697",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_54b2e",
                    table="depository_account",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="account",
            trigger=pgtrigger.compiler.Trigger(
                name="account_stays",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."number" IS DISTINCT FROM (NEW."number") OR OLD."key" IS DISTINCT FROM (NEW."key") OR OLD."kind" IS DISTINCT FROM (NEW."kind"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="285b3706bf31c9a69d10a3500b537755aaa319a3",
                    operation="UPDATE",
                    pgid="pgtrigger_account_stays_e2225",
                    table="depository_account",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="account",
            trigger=pgtrigger.compiler.Trigger(
                name="investor_stays",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."investor_id" IS DISTINCT FROM (NEW."investor_id") AND OLD."investor_id" IS NOT NULL)',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="4dc23e9ddc544d0c3057771ea1694e0dacf2384f",
                    operation="UPDATE",
                    pgid="pgtrigger_investor_stays_d1938",
                    table="depository_account",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="restriction",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="09b3f9c770813e1bc802ce4c11608716f88ed84f",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_674bd",
                    table="depository_restriction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pending",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="43df8b33506df84361269ecfb5b557d6268137c1",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_29501",
                    table="depository_pending",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="holding",
            trigger=pgtrigger.compiler.Trigger(
                name="only_from_entries",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n        IF pg_trigger_depth() < 2 THEN\n            RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';\n        END IF;\n        RETURN NULL;\n    ",
                    hash="4e04e426368f186469263aeb5be01dc3534be324",
                    level="STATEMENT",
                    operation="INSERT OR UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_only_from_entries_2772f",
                    table="depository_holding",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="1d71b0a0c2cd67ecd684b9aaa3598f7b58312e29",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_2fe92",
                    table="depository_entry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="post_entries",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n    IF EXISTS (SELECT FROM added GROUP BY journal_id, security_id HAVING sum(quantity) <> 0) THEN\n        RAISE EXCEPTION 'The entries of a journal must balance in each security' USING ERRCODE = 'check_violation';\n    END IF;\n    IF EXISTS (\n        SELECT journal_id FROM added EXCEPT SELECT id FROM foundation_journal WHERE id = ANY(ARRAY(SELECT DISTINCT journal_id FROM added)) AND created_at = now()\n    ) THEN\n        RAISE EXCEPTION 'Entries need a journal of their own transaction' USING ERRCODE = 'check_violation';\n    END IF;\n    IF EXISTS (\n        SELECT FROM (SELECT DISTINCT business_date, kind FROM foundation_journal WHERE id = ANY(ARRAY(SELECT DISTINCT journal_id FROM added))) this\n        WHERE business_date < (\n            SELECT max(business_date) FROM foundation_journal later\n            WHERE later.business_date > this.business_date AND (this.kind, later.kind) <> ('opening', 'opening')\n        )\n    ) THEN\n        RAISE EXCEPTION 'A journal cannot be dated before a later one' USING ERRCODE = 'check_violation';\n    END IF;\n    -- A kept plan would suit only the size of the connection's first journal.\n    EXECUTE $merge$ MERGE INTO depository_holding held\n    USING (\n        SELECT account_id, security_id,\n               coalesce(sum(quantity) FILTER (WHERE state = 'free'), 0) AS free,\n               coalesce(sum(quantity) FILTER (WHERE state = 'pledged'), 0) AS pledged,\n               coalesce(sum(quantity) FILTER (WHERE state = 'liened'), 0) AS liened,\n               coalesce(sum(quantity) FILTER (WHERE state = 'frozen'), 0) AS frozen\n        FROM added WHERE account_id IS NOT NULL GROUP BY account_id, security_id\n    ) moved ON (held.account_id, held.security_id) = (moved.account_id, moved.security_id)\n    WHEN MATCHED THEN UPDATE SET\n        free = held.free + moved.free, pledged = held.pledged + moved.pledged,\n        liened = held.liened + moved.liened, frozen = held.frozen + moved.frozen\n    WHEN NOT MATCHED THEN INSERT (account_id, security_id, free, pledged, liened, frozen)\n        VALUES (moved.account_id, moved.security_id, moved.free, moved.pledged, moved.liened, moved.frozen) $merge$;\n    RETURN NULL;\n",
                    hash="ab60b1f4a0b8b4da75eb47ed0ca0f718f4a1f753",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_post_entries_9fe29",
                    referencing="REFERENCING NEW TABLE AS added ",
                    table="depository_entry",
                    when="AFTER",
                ),
            ),
        ),
        migrations.RunSQL(
            sql="ALTER TABLE depository_holding SET (fillfactor = 45)",
            reverse_sql="ALTER TABLE depository_holding RESET (fillfactor)",
        ),
    ]
