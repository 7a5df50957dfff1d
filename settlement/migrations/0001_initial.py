import decimal

import django.db.models.deletion
import django.db.models.expressions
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
            name="BankAccount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "book",
                    models.CharField(
                        choices=[("settlement", "Settlement Account"), ("fund", "Fund"), ("center", "Center")],
                        max_length=16,
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("iban", models.CharField(max_length=34)),
                ("bic", models.CharField(blank=True, max_length=11)),
                (
                    "alias",
                    models.CharField(blank=True, help_text="Its name in statements that give no IBAN.", max_length=35),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                (
                    "topic",
                    models.TextField(help_text="What it bills, such as a month's trading. Nothing is billed twice."),
                ),
                ("title", models.JSONField()),
                ("currency", models.CharField(max_length=3)),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
                ("lines", models.JSONField()),
                ("issued_on", models.DateField()),
                ("days_to_pay", models.PositiveSmallIntegerField()),
            ],
            options={
                "ordering": ["id"],
                "constraints": [models.UniqueConstraint(fields=("topic", "member", "currency"), name="billed_once")],
            },
        ),
        migrations.CreateModel(
            name="LastCheck",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, primary_key=True, serialize=False)),
                ("journal", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="Payout",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "book",
                    models.CharField(
                        choices=[("settlement", "Settlement Account"), ("fund", "Fund"), ("center", "Center")],
                        max_length=16,
                    ),
                ),
                ("date", models.DateField(db_index=True)),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
                ("remittance", models.TextField(help_text="What the member reads on its own bank statement.")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting for an IBAN"),
                            ("sent", "Sent to the bank"),
                            ("paid", "Paid"),
                            ("rejected", "Rejected"),
                        ],
                        db_index=True,
                        max_length=16,
                    ),
                ),
                (
                    "reason",
                    models.TextField(blank=True, help_text="The bank's, if it rejected the latest instruction."),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="payout_above_zero")
                ],
            },
        ),
        migrations.CreateModel(
            name="Instruction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "payout",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="instructions", to="settlement.payout"
                    ),
                ),
                ("message_id", models.TextField(db_index=True)),
                ("uetr", models.UUIDField(unique=True)),
                ("iban", models.CharField(max_length=34)),
                ("value_date", models.DateField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting for an IBAN"),
                            ("sent", "Sent to the bank"),
                            ("paid", "Paid"),
                            ("rejected", "Rejected"),
                        ],
                        max_length=16,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "rejected"), _negated=True), fields=("payout",), name="paid_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Settlement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("due_on", models.DateField()),
                ("settled_on", models.DateField(db_index=True, help_text="Later than it was due if the day was held.")),
                (
                    "journal",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="foundation.journal"
                    ),
                ),
                (
                    "cash_journal",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="foundation.cashjournal"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Position",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "settlement",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="positions",
                        to="settlement.settlement",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("net", models.DecimalField(decimal_places=3, max_digits=27)),
                ("withheld", models.DecimalField(decimal_places=3, max_digits=27)),
                (
                    "released",
                    models.DecimalField(
                        decimal_places=3, help_text="Withheld earlier, for sales that are now delivered.", max_digits=27
                    ),
                ),
                ("paid", models.DecimalField(decimal_places=3, max_digits=27)),
                (
                    "kept",
                    models.DecimalField(
                        decimal_places=3,
                        help_text="Paid in and left for a later day that was already due.",
                        max_digits=27,
                    ),
                ),
                ("adjusted", models.DecimalField(db_default=0, decimal_places=3, max_digits=27)),
                (
                    "covered",
                    models.DecimalField(
                        db_default=0, decimal_places=3, help_text="Paid for it out of the Fund's book.", max_digits=27
                    ),
                ),
                (
                    "set_off",
                    models.DecimalField(
                        db_default=0,
                        decimal_places=3,
                        help_text="Held out of its payout, and paid to the Fund's book.",
                        max_digits=27,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("settlement", "member", "currency"), name="one_position")
                ],
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="foundation.load"
                    ),
                ),
                (
                    "book",
                    models.CharField(
                        choices=[("settlement", "Settlement Account"), ("fund", "Fund"), ("center", "Center")],
                        max_length=16,
                    ),
                ),
                ("account", models.TextField()),
                ("currency", models.CharField(max_length=3)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("opening", models.DecimalField(decimal_places=3, max_digits=27)),
                ("closing", models.DecimalField(decimal_places=3, max_digits=27)),
                (
                    "last_journal",
                    models.BigIntegerField(help_text="The latest cash journal once its lines were booked."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TradeDay",
            fields=[
                ("date", models.DateField(primary_key=True, serialize=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("history", "History"),
                            ("open", "Taking contracts"),
                            ("closed", "Provisional nets"),
                            ("final", "Final nets"),
                            ("settled", "Settled"),
                        ],
                        max_length=16,
                    ),
                ),
                ("settlement_date", models.DateField()),
                ("contracts", models.BigIntegerField(default=0)),
                (
                    "is_rehearsed",
                    models.BooleanField(default=False, help_text="Loaded before the timetable had reached it."),
                ),
                ("is_empty", models.BooleanField(db_default=False, help_text="Staff said that nothing was traded.")),
                (
                    "final_on",
                    models.DateField(help_text="The day of the custodians' deadline and the final nets.", null=True),
                ),
                (
                    "batch",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="day",
                        to="depository.batch",
                    ),
                ),
                (
                    "settlement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="days",
                        to="settlement.settlement",
                    ),
                ),
            ],
            options={
                "ordering": ["date"],
            },
        ),
        migrations.CreateModel(
            name="BilledDay",
            fields=[
                (
                    "day",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="billed",
                        serialize=False,
                        to="settlement.tradeday",
                    ),
                ),
                ("billed_on", models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name="HeldSale",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
                ("contract", models.TextField(help_text="The number as the exchange wrote it.")),
                (
                    "member",
                    models.ForeignKey(
                        help_text="The selling broker.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="brokers.member",
                    ),
                ),
                (
                    "payee",
                    models.ForeignKey(
                        help_text="Whose net has the proceeds.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="brokers.member",
                    ),
                ),
                (
                    "from_account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="depository.account",
                    ),
                ),
                (
                    "to_account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="depository.account",
                    ),
                ),
                ("quantity", models.BigIntegerField()),
                ("value", models.DecimalField(decimal_places=3, max_digits=27)),
                ("is_direct", models.BooleanField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("suspended", "Sale suspended"),
                            ("waiting", "Waiting for a purchase"),
                            ("covered", "Covered"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.batch"
                    ),
                ),
                (
                    "suspended_on",
                    models.DateField(help_text="Empty if it only ever waited, which is no deficit.", null=True),
                ),
                ("cured_on", models.DateField(null=True)),
                ("cancelled_on", models.DateField(null=True)),
                ("withheld_on", models.DateField(null=True)),
                (
                    "settlement",
                    models.ForeignKey(
                        help_text="Its delivery.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.settlement",
                    ),
                ),
                (
                    "taken_over_on",
                    models.DateField(help_text="From then on it is delivered or cancelled in parts.", null=True),
                ),
                ("delivered", models.BigIntegerField(db_default=0, default=0)),
                ("cancelled", models.BigIntegerField(db_default=0, default=0)),
                (
                    "outcome",
                    models.CharField(
                        choices=[("cured", "Cured"), ("bought_in", "Bought in"), ("cancelled", "Cancelled")],
                        db_default="",
                        default="",
                        help_text="If taken over.",
                        max_length=16,
                    ),
                ),
                ("outcome_on", models.DateField(null=True)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("day", "security", "number"), name="one_held_sale"),
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "quantity__gte",
                                django.db.models.expressions.CombinedExpression(
                                    models.F("delivered"), "+", models.F("cancelled")
                                ),
                            )
                        ),
                        name="parts_within_sale",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Adjustment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("purchase", "Sale to the Fund in a buy-in"),
                            ("refund", "Refund of a cancelled purchase"),
                            ("refund_withheld", "Refund withheld for a resale"),
                            ("surplus", "What is left of withheld proceeds"),
                            ("resale", "Proceeds of a sale for the Fund"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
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
                ("quantity", models.BigIntegerField()),
                ("currency", models.CharField(max_length=3)),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=3, help_text="Positive means that the member receives.", max_digits=27
                    ),
                ),
                (
                    "sale",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="adjustments",
                        to="settlement.heldsale",
                    ),
                ),
                ("from_withheld", models.DecimalField(decimal_places=3, max_digits=27)),
                (
                    "account",
                    models.ForeignKey(
                        help_text="The one that sold.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="depository.account",
                    ),
                ),
                ("due_on", models.DateField()),
                (
                    "settlement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="adjustments",
                        to="settlement.settlement",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Net",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "day",
                    models.ForeignKey(
                        db_column="trade_date",
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="nets",
                        to="settlement.tradeday",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="nets",
                        to="brokers.member",
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("sides", models.BigIntegerField(help_text="How many purchases and sales are in the net.")),
                ("bought", models.DecimalField(decimal_places=3, max_digits=27)),
                ("sold", models.DecimalField(decimal_places=3, max_digits=27)),
                (
                    "direct_sides",
                    models.BigIntegerField(help_text="Settled directly between brokers (By-Law 9(C)(1))."),
                ),
                ("direct_bought", models.DecimalField(decimal_places=3, max_digits=27)),
                ("direct_sold", models.DecimalField(decimal_places=3, max_digits=27)),
                ("custody_sides", models.BigIntegerField(help_text="Taken over by a custodian (By-Law 9(C)(2)).")),
                ("custody_bought", models.DecimalField(decimal_places=3, max_digits=27)),
                ("custody_sold", models.DecimalField(decimal_places=3, max_digits=27)),
            ],
            options={
                "indexes": [models.Index(fields=["member", "day"], name="nets_of_member")],
                "constraints": [models.UniqueConstraint(fields=("day", "member", "currency"), name="one_net")],
            },
        ),
        migrations.CreateModel(
            name="Part",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "sale",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="parts", to="settlement.heldsale"
                    ),
                ),
                ("quantity", models.BigIntegerField()),
                ("value", models.DecimalField(decimal_places=3, max_digits=27)),
                (
                    "settlement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.settlement",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "to_book",
                    models.CharField(
                        choices=[("settlement", "Settlement Account"), ("fund", "Fund"), ("center", "Center")],
                        max_length=16,
                    ),
                ),
                ("date", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                (
                    "amount",
                    models.DecimalField(decimal_places=3, help_text="In the Settlement Account.", max_digits=27),
                ),
                (
                    "at_home",
                    models.DecimalField(
                        decimal_places=3,
                        help_text="In the Fund's account, which is in the market's currency.",
                        max_digits=27,
                    ),
                ),
                ("uetr", models.UUIDField(unique=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting for an IBAN"),
                            ("sent", "Sent to the bank"),
                            ("paid", "Paid"),
                            ("rejected", "Rejected"),
                        ],
                        max_length=16,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="BankLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="foundation.load"
                    ),
                ),
                ("line", models.IntegerField()),
                ("marks", models.JSONField(help_text="For each format that has told of it, what identifies it there.")),
                (
                    "book",
                    models.CharField(
                        choices=[("settlement", "Settlement Account"), ("fund", "Fund"), ("center", "Center")],
                        max_length=16,
                    ),
                ),
                ("account", models.TextField(blank=True)),
                ("currency", models.CharField(max_length=3)),
                ("amount", models.DecimalField(decimal_places=3, help_text="Positive is money in.", max_digits=27)),
                ("value_date", models.DateField(db_index=True)),
                ("booked_on", models.DateField()),
                ("reference", models.TextField(blank=True, db_index=True)),
                (
                    "references",
                    models.JSONField(help_text="Every reference that the bank has given it, in any format."),
                ),
                ("text", models.TextField(blank=True)),
                ("counterparty_iban", models.TextField(blank=True)),
                ("is_reversal", models.BooleanField()),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("matched", "Matched"),
                            ("unmatched", "Unmatched"),
                            ("reversed", "Reversed before use"),
                            ("payout", "Payout"),
                            ("transfer", "Transfer between our accounts"),
                            ("sundry", "Bank charges and sundries"),
                            ("fund_item", "The Fund's revenue or expense"),
                            ("corporate_action", "Corporate action"),
                            ("void", "Void"),
                        ],
                        max_length=16,
                    ),
                ),
                ("explanation", models.JSONField()),
                (
                    "member",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="brokers.member"
                    ),
                ),
                (
                    "purpose",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("settlement", "Settlement"),
                            ("contribution", "Cash contribution"),
                            ("fees", "Fees"),
                            ("default", "Repayment of a default"),
                            ("guarantee_call", "Payment under a guarantee"),
                        ],
                        max_length=16,
                    ),
                ),
                ("for_day", models.DateField(help_text="The trade date in its payment reference.", null=True)),
                (
                    "is_doubtful",
                    models.BooleanField(default=False, help_text="It may be a stored line, told in another format."),
                ),
                ("is_undone", models.BooleanField(default=False, help_text="A later line has reversed it.")),
                (
                    "settlement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="settlement.settlement",
                    ),
                ),
                (
                    "instruction",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="settlement.instruction",
                    ),
                ),
                (
                    "transfer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="settlement.transfer",
                    ),
                ),
                (
                    "recovered",
                    models.DecimalField(
                        db_default=0,
                        decimal_places=3,
                        default=0,
                        help_text="The part that has gone to a default.",
                        max_digits=27,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="CorporateAction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "security",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.security"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("bonus", "Bonus shares"),
                            ("placement", "Rights issue"),
                            ("losses", "Reduction for losses"),
                            ("refund", "Reduction with a refund"),
                            ("treasury", "Cancellation of treasury shares"),
                            ("split", "Split or reverse split"),
                            ("dividend", "Cash dividend"),
                        ],
                        max_length=16,
                    ),
                ),
                ("ex_date", models.DateField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("announced", "Announced"),
                            ("in_effect", "In effect"),
                            ("complete", "Complete"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="announced",
                        max_length=16,
                    ),
                ),
                ("reference", models.TextField(blank=True, help_text="The issuer's decision.")),
                ("old_capital", models.BigIntegerField(default=0)),
                ("new_capital", models.BigIntegerField(default=0)),
                (
                    "fractions_account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="depository.account",
                    ),
                ),
                ("treasury", models.BigIntegerField(default=0)),
                (
                    "treasury_account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="depository.account",
                    ),
                ),
                (
                    "dividend",
                    models.DecimalField(decimal_places=6, help_text="For each share.", max_digits=15, null=True),
                ),
                (
                    "refunded",
                    models.DecimalField(
                        decimal_places=3, help_text="For the whole of the old capital.", max_digits=27, null=True
                    ),
                ),
                ("pay_date", models.DateField(null=True)),
                ("issue_price", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("right_symbol", models.CharField(blank=True, max_length=64)),
                ("rights_until", models.DateField(help_text="The last day on which the right trades.", null=True)),
                ("subscribe_until", models.DateField(null=True)),
                (
                    "record_date",
                    models.DateField(help_text="The last trade date whose buyers are entitled.", null=True),
                ),
                (
                    "close",
                    models.DecimalField(
                        decimal_places=6, help_text="Before it was adjusted.", max_digits=15, null=True
                    ),
                ),
                ("reference_price", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                (
                    "right",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="depository.security",
                    ),
                ),
                ("right_price", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                (
                    "units",
                    models.BigIntegerField(
                        default=0, help_text="Issued, or if negative cancelled, in the whole register."
                    ),
                ),
                (
                    "cash",
                    models.DecimalField(
                        decimal_places=3, default=decimal.Decimal, help_text="What the issuer must pay.", max_digits=27
                    ),
                ),
                (
                    "open_since",
                    models.DateField(help_text="The first trade date that then had anything undelivered.", null=True),
                ),
                (
                    "follows",
                    models.JSONField(
                        default=list, help_text="The share's earlier actions that were then still in effect."
                    ),
                ),
                (
                    "last_restriction",
                    models.BigIntegerField(default=0, help_text="Later ones were placed on the new units."),
                ),
                ("has_lapsed", models.BooleanField(default=False)),
                ("lines", models.ManyToManyField(related_name="+", to="settlement.bankline")),
                ("payouts", models.ManyToManyField(related_name="+", to="settlement.payout")),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Entitlement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "action",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entitlements",
                        to="settlement.corporateaction",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.account"
                    ),
                ),
                (
                    "opening",
                    models.BigIntegerField(default=0, help_text="Its units before the contracts that `traded` sums."),
                ),
                ("traded", models.BigIntegerField(default=0)),
                (
                    "incoming",
                    models.BigIntegerField(default=0, help_text="Of those contracts, the units still to arrive."),
                ),
                ("outgoing", models.BigIntegerField(default=0)),
                (
                    "was_held_back",
                    models.BooleanField(default=False, help_text="One of those purchases was not delivered in time."),
                ),
                (
                    "with_fund",
                    models.BigIntegerField(default=0, help_text="Taken by the Fund. They count for cash and rights."),
                ),
                ("due", models.BigIntegerField(default=0)),
                (
                    "fraction",
                    models.DecimalField(
                        decimal_places=6,
                        default=decimal.Decimal,
                        help_text="Of a unit, given up to the fractions account.",
                        max_digits=15,
                    ),
                ),
                (
                    "pooled",
                    models.BigIntegerField(default=0, help_text="The part of `due` that is everyone's fractions."),
                ),
                ("credited", models.BigIntegerField(default=0)),
                (
                    "is_scaled",
                    models.BooleanField(default=False, help_text="Its restrictions have followed the action."),
                ),
                ("cash", models.DecimalField(decimal_places=3, default=decimal.Decimal, max_digits=27)),
                ("paid", models.DecimalField(decimal_places=3, default=decimal.Decimal, max_digits=27)),
            ],
            options={
                "ordering": ["id"],
                "indexes": [
                    models.Index(
                        condition=models.Q(("due", models.F("credited")), _negated=True),
                        fields=["action"],
                        name="still_due",
                    )
                ],
                "constraints": [models.UniqueConstraint(fields=("action", "account"), name="one_entitlement")],
            },
        ),
        migrations.CreateModel(
            name="Subscription",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "action",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="subscriptions",
                        to="settlement.corporateaction",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="depository.account"
                    ),
                ),
                ("quantity", models.BigIntegerField()),
                ("amount", models.DecimalField(decimal_places=3, max_digits=27)),
                ("made_on", models.DateField()),
                ("reference", models.TextField()),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transfer",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="4f4a2239a2bcd41a4d5a91a51cb98006daaf7eab",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_5a83e",
                    table="settlement_transfer",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transfer",
            trigger=pgtrigger.compiler.Trigger(
                name="as_ordered",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."to_book" IS DISTINCT FROM (NEW."to_book") OR OLD."date" IS DISTINCT FROM (NEW."date") OR OLD."currency" IS DISTINCT FROM (NEW."currency") OR OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."at_home" IS DISTINCT FROM (NEW."at_home") OR OLD."uetr" IS DISTINCT FROM (NEW."uetr"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="9c81e14a36baa8bd11357b41397cebe73ac97b65",
                    operation="UPDATE",
                    pgid="pgtrigger_as_ordered_971d1",
                    table="settlement_transfer",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="billedday",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="42e26353c966d742662d9aba1caec541e6c712a0",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_4f58f",
                    table="settlement_billedday",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entitlement",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="cbd1edeb91f6d459b7fef5d7b2b04d6cd2e64f35",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_8cc12",
                    table="settlement_entitlement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="invoice",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="b1d286696e7f14d7f0698f6917de00b1d364d976",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_8be00",
                    table="settlement_invoice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="net",
            trigger=pgtrigger.compiler.Trigger(
                name="final_for_good",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n                    IF EXISTS (\n                        SELECT FROM settlement_tradeday\n                        WHERE date IN (OLD.trade_date, NEW.trade_date) AND status IN ('final', 'settled')\n                    ) THEN\n                        RAISE EXCEPTION 'A final net never changes' USING ERRCODE = 'restrict_violation';\n                    END IF;\n                    RETURN coalesce(NEW, OLD);\n                ",
                    hash="b66314885f1a0cc8b638828a42beddf080c31f28",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_final_for_good_b1714",
                    table="settlement_net",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payout",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="0f43752b4112240bcaad6900b7b24b34fa049e75",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_45801",
                    table="settlement_payout",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payout",
            trigger=pgtrigger.compiler.Trigger(
                name="as_decided",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."book" IS DISTINCT FROM (NEW."book") OR OLD."date" IS DISTINCT FROM (NEW."date") OR OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."currency" IS DISTINCT FROM (NEW."currency") OR OLD."amount" IS DISTINCT FROM (NEW."amount"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="d303f08f5a9363707abee1440b0d85f09a177fda",
                    operation="UPDATE",
                    pgid="pgtrigger_as_decided_37598",
                    table="settlement_payout",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instruction",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="14d9bbd458f2c9d5224fe71ea92882ff8d4aee0c",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_a2b9d",
                    table="settlement_instruction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="corporateaction",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="17098e83b8ccb0a8a7fa5e8a1bbf56a548de9d1c",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_88228",
                    table="settlement_corporateaction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="tradeday",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="25852c875f3f68df3ab60bdcfe9a1e2b123bbffe",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_fec07",
                    table="settlement_tradeday",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="tradeday",
            trigger=pgtrigger.compiler.Trigger(
                name="settled_for_good",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.\"status\" = 'settled')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="79ed1b5c066088cdc55f374c3abfbf1b7a77604f",
                    operation="UPDATE",
                    pgid="pgtrigger_settled_for_good_0fea5",
                    table="settlement_tradeday",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="settlement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="edcb7a674ccf3233d42e6581dc200149e0c9729d",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_a7071",
                    table="settlement_settlement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="position",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="64f4e2f556b16678259551aaaf4035d638e5da1a",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_1d609",
                    table="settlement_position",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="part",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="6b085eb26eac381c8ef5c73f5933b073ae0fa43e",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_8e0ff",
                    table="settlement_part",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="heldsale",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="7d12ce87e23c9989d6682f3a6ac2621cc96343f6",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_4d237",
                    table="settlement_heldsale",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="adjustment",
            trigger=pgtrigger.compiler.Trigger(
                name="settled_for_good",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."settlement_id" IS NOT NULL)',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="8676687f6e9113227e65704a324cec3ca81a6f80",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_settled_for_good_9cdf1",
                    table="settlement_adjustment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="statement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="9694d344560a026b1f5d09feaa9f469752b1b1e7",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_e1364",
                    table="settlement_statement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="subscription",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="9c6750b348f04f28cd9c7f9d64a345b31d19a312",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_f46cb",
                    table="settlement_subscription",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankline",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="17843eae5a0ed651aba3a2bb928855f1ccf7ce4d",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_cd8eb",
                    table="settlement_bankline",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankline",
            trigger=pgtrigger.compiler.Trigger(
                name="as_reported",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."currency" IS DISTINCT FROM (NEW."currency") OR OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."value_date" IS DISTINCT FROM (NEW."value_date") OR OLD."reference" IS DISTINCT FROM (NEW."reference") OR OLD."text" IS DISTINCT FROM (NEW."text"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="a41c010068a1f46dc4372cf36edeaa3ea9f08920",
                    operation="UPDATE",
                    pgid="pgtrigger_as_reported_afef2",
                    table="settlement_bankline",
                    when="BEFORE",
                ),
            ),
        ),
    ]
