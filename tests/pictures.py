"""python -m tests.pictures draws the manual's pictures: those of the guide, and the page."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.browser import calculate, chromium, tab
from tests.stack import CLEAN_ENVIRONMENT, ROOT, Service

FOLDER = ROOT / "docs" / "pictures"


def blocks(path, language):
    return re.findall(rf"```{language}\n(.*?)```", path.read_text("utf-8"), re.DOTALL)


def run_commands(script, folder):
    (folder / "examples").symlink_to(ROOT / "examples")
    environment = CLEAN_ENVIRONMENT | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    subprocess.run(["sh", "-e", "-c", script], cwd=folder, env=environment, check=True)


def run_python_page(url, folder, python=sys.executable):
    """What the examples of the page on Python print."""
    (folder / "examples").symlink_to(ROOT / "examples")
    script = "".join(blocks(ROOT / "docs/python.md", "python")).replace("http://127.0.0.1:8000", url)
    return subprocess.check_output([python, "-c", script], cwd=folder, env=CLEAN_ENVIRONMENT, text=True)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        run_commands("".join(blocks(ROOT / "docs/guide.md", "sh")), Path(scratch))
        for picture in Path(scratch).glob("*.png"):
            shutil.copy(picture, FOLDER)
    with Service() as service, chromium() as browser, tab(browser, service.url, 1300, 860) as page:
        page.get_by_role("link", name="Is my track strong enough?").click()
        calculate(page)
        page.locator("main form").evaluate("form => form.scrollTo(0, 0)")
        page.screenshot(path=FOLDER / "page.png")
