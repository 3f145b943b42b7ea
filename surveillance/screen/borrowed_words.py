"""Labels of Django's and django-axes' admin pages that come with no Traditional Chinese.

Nothing imports this. Marking them here puts them in our catalogue, which Django reads first.
"""

from django.utils.translation import gettext_noop as _

LABELS = (
    _("Access Attempt"), _("Attempt Remaining"), _("Attempt Time"), _("Failed Logins"),
    _("Form Data"), _("GET Data"), _("IP Address"), _("Locked Out"), _("Meta Data"), _("POST Data"),
    _("User Agent"), _("access attempt"), _("access attempts"),
    _("If disabled, the current password for this user will be lost."),
    _(
        "Whether the user will be able to authenticate using a password or not. If disabled, they "
        "may still be able to authenticate using other backends, such as Single Sign-On or LDAP."
    ),
)  # fmt: skip
