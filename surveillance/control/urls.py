from django.urls import path

from surveillance.control.views import cancel, messages, page

app_name = "control"

urlpatterns = [
    path("", page.index, name="index"),
    path("do/<slug:name>/", page.act, name="act"),
    path("do/<slug:name>/timetable/", page.preview, name="timetable"),
    path("messages/", messages.past, name="past-messages"),
    path("messages/current/", messages.banner, name="messages"),
    path("alerts/<int:pk>/", cancel.panel, name="cancel-panel"),
    path("alerts/<int:pk>/cancel/", cancel.cancel, name="cancel"),
]
