from django.contrib.auth import views
from django.urls import path
from django.views.i18n import set_language

from surveillance.access import views as ours
from surveillance.access.roles import EVERYONE, allow, public

urlpatterns = [
    path("login/", public(ours.LoginView.as_view()), name="login"),
    path("login/link/", ours.login_link, name="login_link"),
    path("sign-on/", ours.sign_on, name="sign_on"),
    path("sign-on/done/", ours.signed_on, name="signed_on"),
    # Open so that someone whose role was taken away can still leave.
    path("logout/", public(views.LogoutView.as_view()), name="logout"),
    path("language/", allow(*EVERYONE)(set_language), name="set_language"),
    path("password/", allow(*EVERYONE)(ours.PasswordChangeView.as_view()), name="password_change"),
    path(
        "password/done/",
        allow(*EVERYONE)(
            views.PasswordChangeDoneView.as_view(template_name="access/password.html")
        ),
        name="password_change_done",
    ),
]
