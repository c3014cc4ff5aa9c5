"""A hosted app: behind nginx with a prefix and sign-in, and with no setting at all."""

import io
import sys
import time
from contextlib import ExitStack
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit
from uuid import NAMESPACE_DNS, uuid5

import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.storage.store import Store
from repmatch.storage.study_file import read_study, results_bytes
from repmatch.study import results_of
from repmatch.ui.frame.page import PAGES
from tests.browser.driver import free_port, serving
from tests.browser.proxies import HOST, from_manual, nginx, provider
from tests.browser.sharing import (
    MARKER,
    estimates,
    finished_study,
    follow,
    make_link,
    open_file,
    open_study,
    visiting,
    wait_until,
)
from tests.browser.slow_match import start_endless_match
from tests.id_tokens import ENTRA, OKTA, identity_claims

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="hosting is tested on Linux")

PEOPLE = {
    "sharer@example.org": {"email_verified": True},
    "guest@example.net": {"email_verified": True},
    "stranger@lab.example.org": {"email_verified": True},
    "unverified@example.org": {"email_verified": False},
    "okta@example.org": identity_claims(OKTA),
    # Entra ID lists up to 200 groups in a token.
    "entra@example.org": identity_claims(ENTRA)
    | {"xms_edov": True, "groups": [str(uuid5(NAMESPACE_DNS, str(n))) for n in range(200)]},
}
GATE = "Sign in to repmatch"


@pytest.fixture
def site(browser, tmp_path):
    """The manual's three blocks, run as they stand but for the addresses."""
    port, app_port = free_port(), free_port()
    public = {"https://stats.example.org": f"https://{HOST}:{port}"}
    exports = from_manual("sh", public | {"/var/lib/repmatch": f"{tmp_path}/links"}).splitlines()
    env = dict(line.removeprefix("export ").split("=") for line in exports[:-1])
    # Links must carry the prefix even if the host forgets this.
    url = env.pop("REPMATCH_URL")
    with ExitStack() as stack:
        stack.enter_context(nginx(tmp_path, port, app_port))
        issuer = stack.enter_context(provider(PEOPLE))
        secrets = tmp_path / "secrets.toml"
        secrets.write_text(from_manual("toml", public | {"https://login.example.org": issuer}))
        env |= {"STREAMLIT_SECRETS_FILES": str(secrets), "NO_PROXY": "127.0.0.1"}
        env["REPMATCH_TRUSTED_ISSUER"] = issuer
        server = stack.enter_context(serving(env, app_port, prefix="/repmatch"))
        yield server, lambda: stack.enter_context(visiting(browser, url))


def sign_in(app, address):
    app.main.get_by_role("button", name="Sign in").click()
    app.page.get_by_role("button", name=address).first.click()


def test_sharing_behind_nginx_with_sign_in(site, tmp_path):
    server, new_visitor = site
    sharer = new_visitor()
    for name in reversed(PAGES):
        sharer.open("" if name == "Home" else name)
        assert sharer.main.locator("h1").all_inner_texts() == [GATE]
        assert sharer.page.get_by_test_id("stSidebar").count() == 0
    sign_in(sharer, "sharer@example.org")
    sharer.sees("Open a finished example")

    # From here the server can write no file of over 0.5 MB: for it, the disk is all but full.
    psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_FSIZE, (2**19, 2**19))
    study = finished_study()
    noise = pd.DataFrame(np.random.default_rng(0).random((len(study.data), 250))).add_prefix("n")
    study = study.revise(data=study.data.join(noise))
    open_study(sharer, study)
    sharer.go("Share")
    assert "only on this computer" not in sharer.text()
    link, _ = make_link(sharer)
    stored = sorted((tmp_path / "links").iterdir())
    sharer.tick("Results and the data")
    sharer.click("Make a link")
    sharer.sees("No link was made")
    assert sorted((tmp_path / "links").iterdir()) == stored

    unsaved = sharer.page.get_by_text("Not saved")
    expect(unsaved).to_have_count(0)
    sharer.type("Title", "Changed")
    expect(unsaved).to_be_visible()
    with sharer.page.expect_download() as saving:
        sharer.page.get_by_test_id("stSidebar").get_by_role("button", name="Save").click()
    downloaded = saving.value.path().read_bytes()
    assert len(downloaded) > 2 * 2**20
    assert repmatch.Study(read_study(downloaded).pipeline).data.equals(study.data)
    expect(unsaved).to_have_count(0)

    for address, words in [
        ("stranger@lab.example.org", "stranger@lab.example.org is not on this site's list"),
        ("unverified@example.org", "has not confirmed your email address"),
    ]:
        refused = follow(new_visitor(), link)
        sign_in(refused, address)
        refused.sees(words)
        assert "Doses" not in follow(refused, link).text()
        refused.page.close()

    guest = follow(new_visitor(), link)
    assert "Doses" not in guest.text()
    sign_in(guest, "guest@example.net")
    guest.sees("results only")
    assert (guest.page.url, guest.table("Estimate")) == (link, estimates(study))
    guest.main.get_by_role("button", name="Sign out").click()
    guest.page.get_by_role("button", name="End session").click()
    guest.sees(GATE)
    assert "Doses" not in follow(guest, link).text()

    logs = server.log() + "".join(log.read_text() for log in tmp_path.glob("*.log"))
    for secret in (MARKER, link.partition("=")[2], "Traceback"):
        assert secret not in logs


def test_tokens_of_real_sizes_pass_through_nginx(site):
    _, new_visitor = site
    for address, id_token_length, cookie_bytes in [
        ("okta@example.org", 1100, 3000),
        ("entra@example.org", 10_000, 16_384),
    ]:
        app = new_visitor().open()
        with app.page.expect_response(lambda reply: "/oauth2callback?" in reply.url) as callback:
            sign_in(app, address)
        assert callback.value.status == 302
        app.sees("Open a finished example")
        assert sum(len(cookie["value"]) for cookie in app.context.cookies()) > cookie_bytes

        app.page.get_by_role("button", name="Sign out").click()
        app.page.get_by_role("button", name="End session").wait_for()
        assert len(parse_qs(urlsplit(app.page.url).query)["id_token_hint"][0]) >= id_token_length


def test_with_usage_statistics_on_old_links_open_and_no_new_one_is_made(
    browser, tmp_path, monkeypatch
):
    monkeypatch.setenv("REPMATCH_STORE", str(tmp_path))
    old = Store.of_host().save(
        results_bytes(withhold(results_of(finished_study()))), timedelta(days=1)
    )
    env = {"STREAMLIT_BROWSER_GATHER_USAGE_STATS": "true", "REPMATCH_STORE": str(tmp_path)}
    with serving(env) as server, visiting(browser, server.url) as app:
        assert app.open(f"Share?link={old.token}").table("Estimate") == estimates(finished_study())
        open_study(app.open(), finished_study())
        app.go("Share")
        app.sees("This site makes no links, because Streamlit's usage statistics are on")
        assert app.main.get_by_role("button", name="Make a link").count() == 0
        assert "Delete a link by its key" in app.text()


def test_a_download_survives_other_visitors_clicks(browser, server, app):
    open_study(app.open(), finished_study())
    with visiting(browser, server.url) as other:
        other.open()
        held = []
        app.context.route("**/media/**", lambda route: held.append(route))
        app.main.get_by_role("button", name="Download the pairs' effects").click()
        wait_until(lambda: app.page.wait_for_timeout(50) or held)
        other.go("Data")
        other.go("Home")
    table = pd.read_csv(io.BytesIO(app.context.request.get(held[0].request.url).body()))
    assert table["estimate"].tolist() == pytest.approx(finished_study().effects_table["estimate"])


def test_with_no_setting_visitors_share_nothing_and_idle_ones_are_freed(browser, tmp_path):
    secrets = tmp_path / "secrets.toml"
    secrets.touch()
    with serving({"STREAMLIT_SECRETS_FILES": str(secrets)}) as server:
        process = psutil.Process(server.process.pid)

        def metrics():
            return app.context.request.get(f"{server.url}/_stcore/metrics").text()

        def is_solving():
            before = sum(child.cpu_times().user for child in process.children())
            time.sleep(1)
            return sum(child.cpu_times().user for child in process.children()) - before > 0.01

        with visiting(browser, server.url.replace("127.0.0.1", HOST)) as app:
            start_endless_match(app.open("Data"))
            expect(app.page.get_by_text("Not saved")).to_be_visible()

            # Not even the same browser's cookie gives a second tab this visit.
            with app.context.new_page() as tab:
                tab.goto(app.page.url)
                tab.get_by_text("There are no data yet").wait_for()

            asked = []
            app.page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
            app.page.evaluate("setTimeout(() => location.reload())")
            wait_until(lambda: app.page.wait_for_timeout(50) or asked)
            assert asked == ["beforeunload"]

            app.go("Home")
            open_file(app, b"not a study")
            wait_until(lambda: "UploadedFileManager" not in metrics())
            assert is_solving()
            # Streamlit reads its secrets again when they change.
            secrets.write_text("REPMATCH_IDLE_SECONDS = 1")
            app.sees("This visit has ended")
            wait_until(lambda: not is_solving())
            app.main.get_by_role("link", name="Load the page again").click()
            app.sees("Open a finished example")
            app.go("Match")
            app.sees("There are no data yet")
        assert "Traceback" not in server.log()
