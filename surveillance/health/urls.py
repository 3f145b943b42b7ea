from django.urls import path

from surveillance.health import views

app_name = "health"

urlpatterns = [
    path("health/", views.index, name="index"),
    path("health/banner/", views.banner, name="banner"),
    path("health/details/", views.details, name="details"),
    path("health/panel/", views.panel, name="panel"),
    path("healthz", views.healthz, name="healthz"),
    path("metrics", views.metrics, name="metrics"),
]
