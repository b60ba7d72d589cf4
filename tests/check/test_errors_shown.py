"""docs/developers/testing.md says truly which errors a boot has shown."""
import importlib
import re
from pathlib import Path

from support import ROOT
from support.catalogue import catalogue
from truth.cards.verdicts import kept


def test_each_error_is_shown_by_a_boot_or_listed_with_the_reason_why_not():
    """QEMU has no ArtInChip board, so the families of their images are left out."""
    errors = {name for name, entry in catalogue().items()
              if "error" in entry["severities"] and not entry["family"].startswith("ArtInChip")}
    shown = {name for path in Path(__file__).parent.glob("test_check_truth*.py")
             for name in importlib.import_module(path.stem).SHOWN}
    # That card hangs in its damaged first stage, which no ROM has checked.
    shown |= {verdict.finding for verdict in kept()} - {"", "rom-checksum"}
    page = (ROOT / "docs" / "developers" / "testing.md").read_text()
    table = page.partition("| No boot shows |")[2].partition("\n\n")[0]
    names = re.findall(r"^\| (`[^|]+) \| .{10,} \|$", table, re.M)
    assert errors - shown == set(re.findall(r"`([a-z0-9-]+)`", " ".join(names)))
    assert shown <= errors
