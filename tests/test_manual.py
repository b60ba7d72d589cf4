"""The commands in the README and the manual's task pages run as written, and print what is shown."""
import os
import re

import pytest

from support import BUILD, ROOT, run, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
pytestmark = pytest.mark.boot


def shell(script, **options):
    return run("sh", "-ec", f"exec 2>&1\n{script}", env={"PATH": f"{BUILD}:{os.environ['PATH']}"}, **options)


def as_pattern(shown):
    """Sizes, times and hashes follow Debian's kernel, so any number matches any other; `...` is any lines."""
    lines = [r"(?s:.*)" if line == "..." else re.sub(r"[0-9a-f]*\d[0-9a-fx]*", "[0-9a-fx]+", re.escape(line)) + "\n"
             for line in shown.splitlines()]
    return "".join(lines)


def follow(page):
    commands = 0
    for language, block in re.findall(r"^ *```(sh|console)\n(.*?)^ *```", page.read_text(), re.M | re.S):
        if language == "sh" and not block.startswith("make "):
            shell(block)
            commands += 1
        for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block if language == "console" else "", re.M):
            said = shell(command, status=None).out
            assert re.fullmatch(as_pattern(shown), said), f"{page.name}: {command}\n{said}"
            commands += 1
    assert commands >= 2, page.name


def test_the_demo_boots_and_the_pages_can_be_followed_from_there():
    said = run(ROOT / "scripts" / "demo.sh", "demo").text
    assert "sha256,rsa2048:dev+ OK" in said and "  Hello from /init" in said and "warning" not in said
    os.chdir("demo")
    follow(ROOT / "README.md")
    shell("cp demo.its board.its; cp board.dtb board-a.dtb; cp board.dtb board-b.dtb; cp -r root rootfs")
    write("my-init", "#!/bin/busybox sh\necho hi\n")
    for name in ("fit", "signing", "editing"):
        follow(ROOT / "docs" / f"{name}.md")


def test_without_a_kernel_the_demo_says_so_and_still_verifies():
    said = run(ROOT / "scripts" / "demo.sh", "demo", env={"INSTALLER": "absent"}).text
    assert "nothing is booted" in said and "demo.fit: OK" in said


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_leads_to_every_page(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.M) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w\- ]", "", text).lower().replace(" ", "-") for text in headings]
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text()
