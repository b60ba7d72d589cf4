"""Libraries from tests/mocks/, preloaded to imitate a host that is not at hand."""
import os
from pathlib import Path

from . import ROOT, run


def preloaded(name, *libraries, **settings):
    """Compiles a mock. Returns the environment that loads it, with each setting as MOCK_NAME."""
    library = Path(f"{name}.so").resolve()
    run("cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, ROOT / "tests" / "mocks" / f"{name}.c",
        *libraries)
    return {"LD_PRELOAD": str(library),
            "ASAN_OPTIONS": os.environ["ASAN_OPTIONS"] + ":verify_asan_link_order=0",
            **{f"MOCK_{setting}": value for setting, value in settings.items()}}
