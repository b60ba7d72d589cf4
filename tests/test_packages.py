"""scripts/packages.sh, with stand-ins for the package tools."""
import os
from pathlib import Path

import pytest

from support import ROOT, run, write


@pytest.mark.parametrize("release, installs", [
    ('ID=debian\nVERSION_ID="12"\n', True), ('ID=debian\nVERSION_ID="13"\n', False),
    ('ID=ubuntu\nID_LIKE=debian\nVERSION_ID="24.04"\n', False), ("ID=fedora\nVERSION_ID=12\n", False)])
def test_packages_are_installed_only_where_their_names_are_known(release, installs):
    tools = {"dpkg-query": "echo installed python3", "apt-get": 'echo "$@" >>calls', "sudo": '"$@"'}
    for name, script in tools.items():
        write(f"bin/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)
    env = {"OS_RELEASE": str(write("os-release", release)), "PATH": f"{Path.cwd()}/bin:{os.environ['PATH']}"}
    said = run(ROOT / "scripts" / "packages.sh", "demo", env=env).err
    assert "openssl" in said and "python3" not in said
    assert Path("calls").exists() == installs
    assert not installs or Path("calls").read_text().endswith("--no-install-recommends openssl\n")
