"""The page on installing."""
import os

import pytest

from support.manual import follows


@pytest.mark.slow
@follows("install.md")
def test_installing(page, static_build):
    os.symlink(static_build, "build-static")
    page.follow()
