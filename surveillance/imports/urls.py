from django.urls import path

from surveillance.imports import views
from surveillance.imports.sources import views as source_views

app_name = "imports"

urlpatterns = [
    path("", views.index, name="index"),
    path("<int:pk>/", views.detail, name="detail"),
    path("<int:pk>/skipped/", views.skipped, name="skipped"),
    path("<int:pk>/retry/", views.retry, name="retry"),
    path("<int:pk>/discard/", views.discard, name="discard"),
    path("sources/<int:pk>/", source_views.detail, name="source"),
    path("sources/<int:pk>/terms/", source_views.give_terms, name="source-terms"),
    path("sources/<int:pk>/end-day/", source_views.end_day, name="source-end-day"),
    path("sources/<int:pk>/start-again/", source_views.start_again, name="source-start-again"),
    path("sources/<int:pk>/expect/", source_views.expect, name="source-expect"),
]
