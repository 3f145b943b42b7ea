from django.urls import path

from surveillance.notifications import views

app_name = "notifications"

urlpatterns = [
    path("<int:pk>/", views.report, name="report"),
    path("<int:pk>/progress/", views.progress, name="progress"),
    path("<int:pk>/stop/", views.stop, name="stop"),
]
