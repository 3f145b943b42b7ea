from django.urls import path

from surveillance.alerts.views import alert, cases, decisions, queue

app_name = "alerts"
urlpatterns = [
    path("", queue.queue, name="queue"),
    path("pulse/", queue.pulse, name="pulse"),
    path("alerts/export/", queue.export, name="export"),
    path("alerts/decide/", decisions.decide, name="decide"),
    path("alerts/<int:pk>/", alert.detail, name="detail"),
    path("alerts/<int:pk>/picture/", alert.picture, name="picture"),
    path("cases/", cases.index, name="cases"),
    path("cases/<int:pk>/", cases.detail, name="case"),
    path("cases/<int:pk>/decide/", decisions.decide_case, name="decide-case"),
]
