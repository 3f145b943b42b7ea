from django.urls import path

from surveillance.evidence import views

app_name = "evidence"
urlpatterns = [
    path("alerts/<int:pk>/", views.alert, name="alert"),
    path("cases/<int:pk>/", views.case, name="case"),
]
