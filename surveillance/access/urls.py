from django.contrib.auth import views
from django.urls import path
from django.views.i18n import set_language

from surveillance.access.roles import EVERYONE, allow, public

urlpatterns = [
    path("login/", public(views.LoginView.as_view()), name="login"),
    # Open so that someone whose role was taken away can still leave.
    path("logout/", public(views.LogoutView.as_view()), name="logout"),
    path("language/", allow(*EVERYONE)(set_language), name="set_language"),
    path(
        "password/",
        allow(*EVERYONE)(views.PasswordChangeView.as_view(template_name="access/password.html")),
        name="password_change",
    ),
    path(
        "password/done/",
        allow(*EVERYONE)(
            views.PasswordChangeDoneView.as_view(template_name="access/password.html")
        ),
        name="password_change_done",
    ),
]
