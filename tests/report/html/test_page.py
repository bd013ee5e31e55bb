import shutil

import pytest

HOSTILE = "</pre><script>document.title='owned'</script><img src=x onerror=alert(1)>\x00\x1b[2J\u202e"


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on PATH")
@pytest.mark.slow
def test_a_page_of_everything_in_chromium(project):
    from playwright.sync_api import sync_playwright

    project.write(
        "t.py",
        f"""
        def ref(s): return s
        def f(s):
            if {HOSTILE!r} in s: return s + "<b>"
            if s == "!": raise ValueError({HOSTILE!r})
            return s if len(s) < 9000 else "<i>"
        """,
    )
    words = ["t.py:f", project.seeds("a", HOSTILE, "!"), "--runs=60", "--out=out"]
    project.run(*words, "--oracle=t.py:ref", status=1)
    project.run("compare", *words, "--oracle=t.py:ref", "--repeat=2", status=0)
    project.run("mutants", *words, status=0)
    project.run("report", "out", status=0)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        requests, dialogs = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("dialog", dialogs.append)
        page.goto((project.path / "out/report.html").as_uri())
        text = page.inner_text("body")
        assert page.title() == "artfuzz: out" and len(requests) == 1 and not dialogs
        assert page.locator("script, b, i, [onerror]").count() == 0 and page.locator(".mark").count() > 0
        assert "onerror=alert(1)>\\x00\\x1b[2J\\u202e" in text and "\u202e" not in text
        assert all(word in text for word in ("Survivors", "F: executions to failure", "no difference shown"))
        widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
        assert len(widths) == 9 and all(widths)
