from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps
from django.utils.translation import gettext_lazy as _


class AccessConfig(AppConfig):
    name = "surveillance.access"
    verbose_name = _("API access")
    default = True


class AdminConfig(admin_apps.AdminConfig):
    """Installed in place of django.contrib.admin."""

    default = False
    default_site = "surveillance.access.site.AdminSite"
