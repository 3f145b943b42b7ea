from django.urls import path

from surveillance.trials import views

app_name = "trials"

urlpatterns = [
    path("rules/", views.rules, name="rules"),
    path("of-draft/<int:pk>/", views.start, name="start"),
    path("<int:pk>/", views.detail, name="detail"),
    path("<int:pk>/progress/", views.progress, name="progress"),
    path("<int:pk>/stop/", views.stop, name="stop"),
]
