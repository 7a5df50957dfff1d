from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class GuaranteeFundConfig(AppConfig):
    name = "guarantee_fund"
    verbose_name = _("Guarantee Fund")
