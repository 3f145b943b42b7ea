from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

# No app_name: Django looks for these names without a namespace.
urlpatterns = [
    path("login/", LoginView.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
]
