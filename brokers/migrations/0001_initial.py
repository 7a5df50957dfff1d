import uuid

import django.contrib.auth.models
import django.contrib.auth.validators
import django.db.models.deletion
import django.db.models.functions.datetime
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="Member",
            fields=[
                ("id", models.AutoField(primary_key=True, serialize=False)),
                ("code", models.CharField(max_length=64, verbose_name="code")),
                ("key", models.TextField(db_collation="C", editable=False, unique=True)),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("name_ar", models.CharField(blank=True, max_length=200, verbose_name="Arabic name")),
                (
                    "kind",
                    models.CharField(
                        choices=[("broker", "Broker"), ("custodian", "Custodian")], max_length=16, verbose_name="kind"
                    ),
                ),
                ("admitted_on", models.DateField(blank=True, null=True, verbose_name="admitted on")),
                (
                    "trading_since",
                    models.DateField(
                        blank=True,
                        help_text="Leave empty to take the date of its first contract.",
                        null=True,
                        verbose_name="trading since",
                    ),
                ),
                ("first_contract_on", models.DateField(editable=False, null=True, verbose_name="first contract")),
                ("iban", models.CharField(blank=True, max_length=34, verbose_name="IBAN")),
                ("bic", models.CharField(blank=True, max_length=11, verbose_name="BIC")),
                (
                    "email",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=200, verbose_name="email address"
                    ),
                ),
                ("terminated_on", models.DateField(editable=False, null=True)),
                (
                    "settlement_limit",
                    models.DecimalField(
                        decimal_places=3,
                        editable=False,
                        help_text="The most that it may owe for its purchases.",
                        max_digits=27,
                        null=True,
                    ),
                ),
                (
                    "collateral_limit",
                    models.DecimalField(
                        decimal_places=3,
                        editable=False,
                        help_text="The same, as the Fund's rules set it.",
                        max_digits=27,
                        null=True,
                    ),
                ),
            ],
            options={
                "verbose_name": "member",
                "verbose_name_plural": "members",
                "ordering": ["key"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("kind__in", ["broker", "custodian", "fund", "issuer"])), name="member_kind"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="notices", to="brokers.member"
                    ),
                ),
                (
                    "recipient",
                    models.CharField(
                        choices=[
                            ("member", "Member"),
                            ("commission", "Commission"),
                            ("market", "Market"),
                            ("bank", "Bank"),
                            ("party", "Party to a case"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "addressee",
                    models.TextField(blank=True, db_default="", default="", help_text="A party that is not a member."),
                ),
                (
                    "address",
                    models.TextField(blank=True, db_default="", default="", help_text="That party's email address."),
                ),
                ("kind", models.CharField(max_length=32)),
                (
                    "topic",
                    models.TextField(
                        blank=True, db_index=True, help_text="A later notice on one topic replaces the earlier."
                    ),
                ),
                ("issued_at", models.DateTimeField(help_text="The market's present when it was posted.")),
                ("subject", models.JSONField()),
                ("paragraphs", models.JSONField()),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Receipt",
            fields=[
                (
                    "notice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="receipt",
                        serialize=False,
                        to="brokers.notice",
                    ),
                ),
                ("member_id", models.IntegerField()),
                ("opened_at", models.DateTimeField(null=True)),
                ("opened_by", models.TextField(null=True)),
                (
                    "opened_through",
                    models.CharField(
                        choices=[
                            ("portal", "In the portal"),
                            ("api", "By the API"),
                            ("letter", "As a PDF"),
                            ("report", "In a download"),
                        ],
                        max_length=8,
                        null=True,
                    ),
                ),
                ("acknowledged_at", models.DateTimeField(null=True)),
                ("acknowledged_by", models.TextField(null=True)),
                ("delivered_at", models.DateTimeField(help_text="When a webhook's address first took it.", null=True)),
                ("mailed_at", models.DateTimeField(help_text="When the mail server took it.", null=True)),
            ],
            options={
                "indexes": [
                    models.Index(condition=models.Q(("opened_at", None)), fields=["member_id"], name="unread_notices")
                ],
            },
        ),
        migrations.CreateModel(
            name="Suspension",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="suspensions", to="brokers.member"
                    ),
                ),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("admission", "Admission not complete"),
                            ("cash", "Claim for cash missed"),
                            ("guarantee", "Claim for a guarantee missed"),
                            ("default", "In default"),
                            ("debts", "Other debts overdue"),
                            ("decision", "Decision of the Center"),
                            ("exchange", "Decision of the Exchange"),
                        ],
                        max_length=16,
                    ),
                ),
                ("cause", models.JSONField()),
                ("since", models.DateField()),
                ("until", models.DateField(help_text="The day on which it was cleared.", null=True)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("until", None)), fields=("member", "reason"), name="one_suspension"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                (
                    "username",
                    models.CharField(
                        error_messages={"unique": "A user with that username already exists."},
                        help_text="Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.",
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="username",
                    ),
                ),
                ("first_name", models.CharField(blank=True, max_length=150, verbose_name="first name")),
                ("last_name", models.CharField(blank=True, max_length=150, verbose_name="last name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email address")),
                (
                    "is_staff",
                    models.BooleanField(
                        default=False,
                        help_text="Designates whether the user can log into this admin site.",
                        verbose_name="staff status",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Designates whether this user should be treated as active. Unselect this instead of deleting accounts.",
                        verbose_name="active",
                    ),
                ),
                ("date_joined", models.DateTimeField(default=django.utils.timezone.now, verbose_name="date joined")),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("operations", "Operations"),
                            ("risk", "Risk management"),
                            ("finance", "Finance"),
                            ("officer", "Operations, risk and finance"),
                            ("supervisor", "Supervisor"),
                            ("auditor", "Auditor or regulator"),
                            ("exchange", "Exchange's feed"),
                            ("member_admin", "Member's administrator"),
                            ("member", "Member's user"),
                            ("member_reader", "Member's read-only user"),
                        ],
                        default="auditor",
                        max_length=16,
                        verbose_name="role",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="brokers.member",
                        verbose_name="member",
                    ),
                ),
                (
                    "handled_by",
                    models.JSONField(
                        default=list,
                        editable=False,
                        help_text="Who else may have had a way in, until someone confirms this user.",
                    ),
                ),
                (
                    "handled_at",
                    models.DateTimeField(editable=False, help_text="When the first of them did.", null=True),
                ),
                ("failures", models.PositiveSmallIntegerField(default=0, editable=False)),
                ("locked_until", models.DateTimeField(editable=False, null=True)),
                (
                    "mailed_at",
                    models.DateTimeField(editable=False, help_text="When a password link was last mailed.", null=True),
                ),
                (
                    "epoch",
                    models.PositiveIntegerField(default=0, editable=False, help_text="Adding one ends every session."),
                ),
                ("totp_secret", models.TextField(blank=True, editable=False, help_text="Encrypted.")),
                (
                    "totp_step",
                    models.BigIntegerField(
                        default=0, editable=False, help_text="The time step of the last code taken."
                    ),
                ),
                ("recovery_hashes", models.JSONField(default=list, editable=False)),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
            ],
            options={
                "verbose_name": "user",
                "verbose_name_plural": "users",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("member__isnull", False), ("role__in", ["member", "member_admin", "member_reader"])
                            ),
                            models.Q(
                                ("member__isnull", True),
                                (
                                    "role__in",
                                    ["operations", "risk", "finance", "officer", "supervisor", "auditor", "exchange"],
                                ),
                            ),
                            _connector="OR",
                        ),
                        name="member_users_have_a_member",
                        violation_error_message="A member's user needs a member, and staff must have none.",
                    )
                ],
            },
            managers=[
                ("objects", django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="tokens", to=settings.AUTH_USER_MODEL
                    ),
                ),
                ("label", models.CharField(max_length=100, verbose_name="label")),
                ("sha256", models.CharField(max_length=64, unique=True)),
                ("scopes", models.JSONField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("expires_at", models.DateTimeField()),
                ("last_used_at", models.DateTimeField(null=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Webhook",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="webhooks", to="brokers.member"
                    ),
                ),
                ("url", models.CharField(max_length=500)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("awaiting", "Awaiting its secret"),
                            ("active", "Switched on"),
                            ("off", "Switched off"),
                            ("removed", "Removed"),
                        ],
                        default="awaiting",
                        max_length=16,
                    ),
                ),
                ("asked_by", models.TextField()),
                ("approved_by", models.TextField()),
                ("approved_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "removed"), _negated=True),
                        fields=("member", "url"),
                        name="one_webhook",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "webhook",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="deliveries", to="brokers.webhook"
                    ),
                ),
                (
                    "notice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deliveries",
                        to="brokers.notice",
                    ),
                ),
                ("event_id", models.UUIDField(default=uuid.uuid4)),
                ("created_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Waiting"),
                            ("delivered", "Arrived"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="pending",
                        max_length=16,
                    ),
                ),
                ("tries", models.PositiveSmallIntegerField(default=0, help_text="Attempts since it was last queued.")),
                ("next_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), null=True)),
            ],
            options={
                "ordering": ["-id"],
                "indexes": [
                    models.Index(condition=models.Q(("status", "pending")), fields=["next_at"], name="deliveries_due")
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("next_at__isnull", False), ("status", "pending")),
                            models.Q(models.Q(("status", "pending"), _negated=True), ("next_at", None)),
                            _connector="OR",
                        ),
                        name="due_while_pending",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Attempt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "delivery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="attempts", to="brokers.delivery"
                    ),
                ),
                ("at", models.DateTimeField()),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("unfinished", "No outcome yet"),
                            ("delivered", "Arrived"),
                            ("rejected", "Rejected"),
                            ("redirected", "Redirected, which is not followed"),
                            ("timed_out", "No answer in time"),
                            ("unreachable", "Could not be reached"),
                            ("bad_tls", "Its certificate or its TLS was refused"),
                            ("forbidden", "Not sent: the address is not a public one"),
                            ("no_secret", "Not sent: the secret must be made again"),
                        ],
                        default="unfinished",
                        max_length=16,
                    ),
                ),
                ("http_status", models.PositiveSmallIntegerField(null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="WebhookSecret",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "webhook",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="secrets", to="brokers.webhook"
                    ),
                ),
                ("sealed", models.TextField()),
                ("created_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                ("expires_at", models.DateTimeField(help_text="Set when a newer one is made.", null=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="member",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="fc510828335771af99dca1d07845aefd35db3c36",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_c246e",
                    table="brokers_member",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="attempt",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="5a9d481c775114650a9b22f75eccc364047704bf",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_83ba9",
                    table="brokers_attempt",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="receipt",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="81677b3e18110456a279d6db72b14819db2c4e60",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_de414",
                    table="brokers_receipt",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="receipt",
            trigger=pgtrigger.compiler.Trigger(
                name="opened_at_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.opened_at IS NOT NULL AND (OLD.opened_at, OLD.opened_by, OLD.opened_through) IS DISTINCT FROM (NEW.opened_at, NEW.opened_by, NEW.opened_through))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="d5a203367b563d1246fe2b49e02a58d05b1d0bff",
                    operation="UPDATE",
                    pgid="pgtrigger_opened_at_once_4a632",
                    table="brokers_receipt",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="receipt",
            trigger=pgtrigger.compiler.Trigger(
                name="acknowledged_at_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.acknowledged_at IS NOT NULL AND (OLD.acknowledged_at, OLD.acknowledged_by) IS DISTINCT FROM (NEW.acknowledged_at, NEW.acknowledged_by))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="671c72a61ac98ab732b354ed137ed316060b47bc",
                    operation="UPDATE",
                    pgid="pgtrigger_acknowledged_at_once_5bd9f",
                    table="brokers_receipt",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="receipt",
            trigger=pgtrigger.compiler.Trigger(
                name="delivered_at_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.delivered_at IS NOT NULL AND (OLD.delivered_at) IS DISTINCT FROM (NEW.delivered_at))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="e0143de5a5f477f0551739173cdfe03f5852fed2",
                    operation="UPDATE",
                    pgid="pgtrigger_delivered_at_once_cd9bf",
                    table="brokers_receipt",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="receipt",
            trigger=pgtrigger.compiler.Trigger(
                name="mailed_at_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.mailed_at IS NOT NULL AND (OLD.mailed_at) IS DISTINCT FROM (NEW.mailed_at))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="b9349f90c2f76431ad8f0957c90a9535d4b47704",
                    operation="UPDATE",
                    pgid="pgtrigger_mailed_at_once_1021a",
                    table="brokers_receipt",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="notice",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="79cc9daa888dca1d147b9164eb5241fdd126f741",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_20352",
                    table="brokers_notice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="suspension",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="3ab982f33aecf9297bb64dd51e48f3fc491659ef",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_b9e9d",
                    table="brokers_suspension",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="webhook",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="afb6fa63d00472730c5e4d27c4d2018709436498",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_d84f2",
                    table="brokers_webhook",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="webhook",
            trigger=pgtrigger.compiler.Trigger(
                name="as_approved",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."url" IS DISTINCT FROM (NEW."url") OR OLD."asked_by" IS DISTINCT FROM (NEW."asked_by") OR OLD."approved_by" IS DISTINCT FROM (NEW."approved_by") OR OLD."approved_at" IS DISTINCT FROM (NEW."approved_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="352b892bd39783e5b98164007f5629a35c9e4a2f",
                    operation="UPDATE",
                    pgid="pgtrigger_as_approved_aaecf",
                    table="brokers_webhook",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="delivery",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="1fc2e10c1568ed587adec868dff0a8b78c25051a",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_fcce3",
                    table="brokers_delivery",
                    when="BEFORE",
                ),
            ),
        ),
    ]
