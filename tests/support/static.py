"""`make static` in a copy of the checkout, without compiling every file again."""
import shutil

from . import BUILD, ROOT, run, write


def reuse_objects(directory):
    """By its records of commands and headers, ninja still compiles whatever a static build changes."""
    for pattern in ("**/*.o", "src/*.h", ".ninja_deps"):
        for path in BUILD.glob(pattern):
            copy = directory / path.relative_to(BUILD)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, copy)
    # The record of build.ninja would have Meson run twice.
    lines = (BUILD / ".ninja_log").read_text().splitlines(keepends=True)
    write(directory / ".ninja_log", "".join(line for line in lines if "\tbuild.ninja\t" not in line))


def make(checkout):
    """Fills an empty directory. What make said is left in build-static/said."""
    run("cp", "-a", *(ROOT / name for name in ("LICENSE", "Makefile", "meson.build", "meson_options.txt",
                                               "include", "scripts", "src")), checkout)
    reuse_objects(checkout / "build-static")
    said = run("make", "-C", checkout, "static", "MESON_OPTIONS=-Dwerror=true", env={"MAKEFLAGS": ""},
               timeout=2400)
    write(checkout / "build-static" / "said", said.text)
