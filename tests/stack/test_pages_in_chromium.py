from django.contrib.auth.models import User
from playwright.sync_api import expect

CHART = """async () => {
    const script = document.createElement("script");
    script.src = "/static/plotly/plotly.min.js";
    await new Promise((loaded) => { script.onload = loaded; document.head.append(script); });
    const chart = document.body.appendChild(document.createElement("div"));
    await Plotly.newPlot(chart, [{y: [3, 4], name: "<b>Bid</b>"}, {y: [4, 3], type: "bar"}]);
    Plotly.Fx.hover(chart, [{curveNumber: 0, pointNumber: 0}]);
}"""


def test_the_admin_and_plotly_work_under_the_content_security_policy(page, sign_in, client):
    User.objects.create_user("newcomer")
    sign_in(page, "admin", "/admin/auth/user/")
    expect(page.get_by_role("link", name="newcomer")).to_be_visible()
    with page.expect_response("**/plotly.min.js") as response:
        page.evaluate(CHART)
    assert response.value.ok
    expect(page.locator(".hovertext")).to_be_visible()
    assert "unsafe-inline" not in client.get("/accounts/login/")["Content-Security-Policy"]
