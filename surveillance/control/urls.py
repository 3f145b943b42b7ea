from django.urls import path

from surveillance.control.views import cancel

app_name = "control"

urlpatterns = [
    path("alerts/<int:pk>/", cancel.panel, name="cancel-panel"),
    path("alerts/<int:pk>/cancel/", cancel.cancel, name="cancel"),
]
