"""Links and saved files, between browsers and across the server's death."""

import io
import signal
import sys
import zipfile
from datetime import timedelta

import pandas as pd
import psutil
import pytest

from repmatch.pipeline.withholding import withhold
from repmatch.storage.store import Store
from repmatch.storage.study_file import read_study, results_bytes
from repmatch.study import results_of
from tests.browser.driver import free_port, serving
from tests.browser.sharing import (
    MARKER,
    REFUSAL,
    estimates,
    finished_study,
    follow,
    make_link,
    open_file,
    open_study,
    visiting,
    wait_until,
)

TITLE = "<script>alert(1)</script> ![x](y) $a$ =1+1 ../x"
# Python ignores the signal with which the system kills a process that writes too large a file.
KILLABLE = (
    sys.executable,
    "-Bc",
    "import signal, repmatch.cli as c; signal.signal(signal.SIGXFSZ, signal.SIG_DFL); c.main()",
)


def holds_marker(content):
    """Parquet is compressed, so each part is read and not just searched."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return any(
        MARKER in pd.read_parquet(io.BytesIO(part)).to_csv()
        if name.endswith(".parquet")
        else MARKER.encode() in part
        for name, part in parts.items()
    )


@pytest.mark.skipif(sys.platform != "linux", reason="the kill is made with Linux's limits")
def test_links_outlast_a_server_killed_in_the_middle_of_a_save(browser, tmp_path):
    study, store = finished_study(), Store(tmp_path, 2**30)
    env, port = {"REPMATCH_STORE": str(tmp_path)}, free_port()
    with serving(env, port, KILLABLE) as first, visiting(browser, first.url) as sharer:
        open_study(sharer.open(), study)
        seen = sharer.table("Estimate")
        sharer.go("Share")
        sharer.sees("works only on this computer")
        sharer.sees("No unit's row")
        sharer.type("Title", TITLE)
        assert list(tmp_path.iterdir()) == []
        results_link, results_key = make_link(sharer)
        sharer.tick("Results and the data")
        sharer.sees("all 1,500 rows")
        deleted_link, _ = make_link(sharer)
        sharer.click("Delete now")
        data_link, _ = make_link(sharer)

        process = psutil.Process(first.process.pid)
        process.rlimit(psutil.RLIMIT_CORE, (0, 0))
        process.rlimit(psutil.RLIMIT_FSIZE, (5000, 5000))
        sharer.main.get_by_role("button", name="Make a link").click()
        assert first.process.wait(60) == -signal.SIGXFSZ
        assert (tmp_path / "saving.part").stat().st_size == 5000

    stored = [store.read(link.partition("=")[2]) for link in (results_link, data_link)]
    assert [holds_marker(content) for content in stored] == [False, True]

    with serving(env, port) as second, visiting(browser, second.url, width=390) as colleague:
        wait_until(lambda: not (tmp_path / "saving.part").exists())
        expiring = store.save(stored[0], timedelta(seconds=1))
        received = []
        colleague.page.on("websocket", lambda ws: ws.on("framereceived", received.append))
        follow(colleague, results_link).sees("results only")
        assert colleague.table("Estimate") == seen == estimates(study)
        assert colleague.main.locator("h1").inner_text() == TITLE
        assert "Carry on" not in colleague.text()
        for tab, words in [("Sensitivity", "Critical Γ"), ("Balance", "Imbalance")]:
            colleague.click(tab, "tab")
            colleague.sees(words)
            assert colleague.main.evaluate("main => main.scrollWidth <= main.clientWidth")
        assert b"Imbalance" in b"".join(received)
        assert MARKER.encode() not in b"".join(received)

        # A reader loses the link as soon as someone else deletes it, with no study open.
        with visiting(browser, second.url) as sharer:
            sharer.open("Share").tick("Delete a link by its key")
            sharer.type("The key", results_link.partition("=")[2])
            sharer.click("Delete the link")
            sharer.sees("No link has this key")
            sharer.type("The key", f" {results_key} ")
            sharer.click("Delete the link")
        colleague.click("Downloads", "tab")
        colleague.sees(REFUSAL)
        refusals = {colleague.text()}
        for link in (deleted_link, f"{second.url}/Share?link={expiring.token}", data_link[:-1]):
            refusals.add(follow(colleague, link).text())
        assert len(refusals) == 1

        wait_until(lambda: len(list(tmp_path.glob("*.link"))) == 1)
        follow(colleague, data_link).click("Carry on in a copy")
        colleague.choose("Reference level", "high")
        assert [row[0] for row in colleague.table("Estimate")[1:]] == ["low", "medium"]
        assert follow(colleague, data_link).table("Estimate") == seen
        assert "Traceback" not in second.log()


def test_a_results_only_or_damaged_file_leaves_the_open_study_alone(app):
    own, theirs = finished_study(), finished_study("Theirs")
    theirs = theirs.revise(theirs.settings.changed_in("exposure", reference="high"))
    content = results_bytes(withhold(results_of(theirs)))
    open_study(app.open(), own)
    app.go("Home")
    open_file(app, content[:-100])
    app.sees("damaged")
    app.go("Data")
    app.go("Home")
    open_file(app, content)
    app.sees("results only")
    app.page.reload()
    app.sees("Theirs")
    assert app.table("Estimate") == estimates(theirs) != estimates(own)
    app.click("Downloads", "tab")
    assert read_study(app.download("Results only")).pipeline is None
    app.click("Back to repmatch", "link")
    app.go("Effects")
    assert app.table("Estimate") == estimates(own)
