from django.contrib.auth.models import User

from surveillance.access.roles import roles_of
from surveillance.audit.models import Entry


def attempt(client, username, password):
    return client.post("/accounts/login/", {"username": username, "password": password})


def test_the_fifth_wrong_password_locks_out_that_name_alone(db, client):
    User.objects.create_user("one", password="right")
    User.objects.create_user("two", password="right")
    assert [attempt(client, "one", "wrong").status_code for _ in range(5)] == [200] * 4 + [429]
    locked = attempt(client, "one", "right")
    assert locked.status_code == 429 and "Wait 15 min" in locked.text
    assert Entry.objects.filter(action="Locked out", subject="one").exists()
    assert attempt(client, "two", "right").status_code == 302


def test_the_admin_has_no_login_form_of_its_own(db, client):
    response = client.get("/admin/", follow=True)
    assert response.redirect_chain[-1][0] == "/accounts/login/?next=/admin/"


def test_the_staff_flag_does_not_open_the_admin(login):
    officer = login("officer")
    User.objects.update(is_staff=True)
    assert officer.get("/admin/").status_code == 403
    assert login("admin").get("/admin/auth/user/").status_code == 200


def test_a_superuser_is_an_admin_and_not_an_officer(db):
    assert roles_of(User.objects.create_superuser("first")) == {"admin"}


def test_a_user_with_no_role_is_told_to_ask_for_one(db, client):
    client.force_login(User.objects.create_user("new"))
    response = client.get("/audit/")
    assert response.status_code == 403 and "no role yet" in response.text


def test_a_fragment_is_refused_rather_than_replaced_by_the_login_form(db, client):
    assert client.get("/audit/", headers={"HX-Request": "true"}).status_code == 401
