"""Using the admin's forms as a browser would."""

from urllib.parse import urlencode

from django.test import RequestFactory
from django.urls import resolve

from surveillance.parameters.models import Draft


def address(table, *key, **query):
    action = "change" if key else "add"
    return f"/admin/parameters/{table}/{action}/?{urlencode({'key': key, **query}, doseq=True)}"


def _unrendered(client, request):
    """The test client is slow to draw a product's ninety fields."""
    request.user, match = client.user, resolve(request.path)
    return match.func(request, **match.kwargs)


def opened(client, url):
    """What the form would send if nothing were touched."""
    form = _unrendered(client, RequestFactory().get(url)).context_data["form"]
    return {field.name: field.value() for field in form if field.value() is not None}


def submit(client, url, shown=None, **typed):
    values = (shown or opened(client, url)) | {"reason": "Because"} | typed
    sent = {name: value for name, value in values.items() if value is not False}
    return _unrendered(client, RequestFactory().post(url, sent))


def draft(client, url, shown=None, **typed):
    response = submit(client, url, shown, **typed)
    assert response.status_code == 302, response.context_data["form"].errors
    return Draft.objects.first()


def save(client, made):
    return client.post(f"{made.get_absolute_url()}save/", follow=True)


def change(client, url, **typed):
    made = draft(client, url, **typed)
    save(client, made)
    made.refresh_from_db()
    return made.version
