"""The page, in a real browser."""

import json
import os
import shutil

import control as ct
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import controlpointing as cp
from controlpointing.cli import main

HOSTILE = "<script>alert(1)</script>"


@pytest.fixture
def page_path(tmp_path):
    noise = ct.ss(-1, 1, 1, 0, outputs=['"><img src=http://localhost:9/x>'])
    sources = {HOSTILE: noise, "drift": cp.Drift(1)}
    with pytest.warns(cp.PointingWarning, match="infinite"):
        budget = cp.pointing_budget(sources, 1, unit="mas")
    verdict = cp.verify(
        sources,
        {HOSTILE: cp.Requirement("RPE", 9, 1, confidence=0.99), "tight": cp.Requirement("jitter", 0.1, 1)},
        unit="mas",
    )
    loop = cp.PointingLoop(ct.tf(1, [1, 0]), 1, delay=0.5)
    return cp.report(
        tmp_path / "review.html", budget, {"Loop": loop}, pd.DataFrame({HOSTILE: [HOSTILE]}), verdict, title=HOSTILE
    )


def test_in_a_browser(page_path):
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium is installed")
    requests, dialogs = [], []
    with sync_playwright() as driver:
        page = (
            driver.chromium.launch(executable_path=program)
            .new_context(viewport={"width": 375, "height": 700}, bypass_csp=True)
            .new_page()
        )
        page.on("request", lambda request: requests.append(request.url))
        page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
        page.goto(page_path.as_uri())
        assert page.locator("script").count() == 0 and page.title() == HOSTILE
        assert page.locator("h2").all_inner_texts()[:2] == ["Verdict", "Budget"]
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True]
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        text = page.locator("body").inner_text()
    assert not dialogs and [url for url in requests if not url.startswith("data:")] == [page_path.as_uri()]
    for expected in (
        HOSTILE,
        "1 of 2 checks misses",
        "Some variances are infinite",
        "gain margin [dB]",
        "mas",
        f"numpy {np.__version__}",
    ):
        assert expected in text


def test_failed_write_leaves_the_old_file(page_path, monkeypatch):
    before, table = page_path.read_bytes(), pd.DataFrame({"x": [1]})
    with pytest.raises(cp.PointingError, match="cannot show a str"):
        cp.report(page_path, table, "notes")
    monkeypatch.setattr(os, "fsync", lambda _: open("/dev/full", "wb", 0).write(b"x"))  # noqa: SIM115
    with pytest.raises(cp.PointingError, match="No space"):
        cp.report(page_path, table)
    assert page_path.read_bytes() == before and list(page_path.parent.iterdir()) == [page_path]
    assert not plt.get_fignums()


def test_command(tmp_path, capsys):
    (path := tmp_path / "log.csv").write_text("time (s),tip (mrad)\n" + "".join(f"{t},{t % 2}\n" for t in range(12)))
    common = ["record", str(path), "--exposure", "4", "--unit", "urad", "--format", "json", "--report"]
    assert main([*common, str(tmp_path / "page.html")]) == 0
    assert json.loads(capsys.readouterr().out)["unit"] == "urad"
    assert "independent windows" in (tmp_path / "page.html").read_text()
    assert main([*common, str(tmp_path / "." / "log.csv")]) == 2 and path.read_text().startswith("time")
