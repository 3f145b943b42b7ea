from django.urls import path

from surveillance.parameters.views import drafts, entries

app_name = "parameters"

urlpatterns = [
    path("load/", drafts.load, name="load"),
    path("drafts/", drafts.listing, name="drafts"),
    path("drafts/<int:pk>/", drafts.review, name="draft"),
    path("drafts/<int:pk>/save/", drafts.save, name="save"),
    path("drafts/<int:pk>/discard/", drafts.discard, name="discard"),
    path("<slug:name>/", entries.listing, name="list"),
    path("<slug:name>/add/", entries.add, name="add"),
    path("<slug:name>/change/", entries.change, name="change"),
]
