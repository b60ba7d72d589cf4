"""The build under test, installed into a scratch directory."""
import json
import re

from . import BUILD, run


class Installation:
    def __init__(self, root):
        run("meson", "install", "-C", BUILD, "--no-rebuild", "--quiet", env={"DESTDIR": str(root)})
        listed = json.loads((BUILD / "meson-info" / "intro-buildoptions.json").read_text())
        options = {option["name"]: option["value"] for option in listed}
        self.root = root
        self.prefix = root / options["prefix"].lstrip("/")
        self.lib = self.prefix / options["libdir"]
        self.sanitize = [] if options["b_sanitize"] == "none" else [f"-fsanitize={options['b_sanitize']}"]

    def pkg_config(self, *words):
        places = {"PKG_CONFIG_LIBDIR": str(self.lib / "pkgconfig"), "PKG_CONFIG_SYSROOT_DIR": str(self.root)}
        return run("pkg-config", *words, "bootpack", env=places).out.split()

    def compile(self, source, program, compiler=("cc", "-std=c11")):
        run(*compiler, "-Wall", "-Wextra", "-Wpedantic", "-Werror", *self.sanitize, "-o", program, source,
            *self.pkg_config("--cflags", "--libs"), f"-Wl,-rpath,{self.lib}")
        return program

    def declared(self):
        """The names of the functions that the headers declare."""
        headers = "".join(path.read_text() for path in (self.prefix / "include" / "bootpack").iterdir())
        code = re.sub(r"/\*.*?\*/", "", headers, flags=re.S)
        return set(re.findall(r"^(?!typedef)\w.*?\b(\w+)\(", code, re.M))
