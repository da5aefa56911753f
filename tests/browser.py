"""Asking a page questions in Chromium."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="no Chromium")


def in_chromium(path, body, width=1100):
    """The value of a JavaScript function with this body, once the page has loaded."""
    page = Path(path).resolve().with_name("probed.html")
    probe = f"<script>document.title = JSON.stringify((() => {{{body}}})())</script></body>"
    page.write_text(Path(path).read_text().replace("</body>", probe))
    words = [CHROMIUM, "--headless", "--no-sandbox", "--disable-gpu", "--dump-dom"]
    words += ["--disable-background-networking", f"--window-size={width},900"]
    words += [f"--user-data-dir={page.parent}/profile", page.as_uri()]
    shown = subprocess.run(words, capture_output=True, text=True, timeout=120).stdout
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", shown, re.DOTALL)[1]))
