"""Usage: portability.py [FILE]...   Compiles those C files, or all that `make` does, as other hosts would.

The compiler is the one for 32-bit ARM, and the string functions are those of glibc 2.43. Nothing is linked,
so this machine's headers serve for the libraries.
"""
import json
import os
import shlex
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
MULTIARCH = sysconfig.get_config_var("MULTIARCH")
COMPILER = ["arm-linux-gnueabihf-gcc", "-include", str(ROOT / "scripts" / "c23_const.h"),
            "-idirafter", "/usr/include", "-idirafter", f"/usr/include/{MULTIARCH}"]


def compiles(entry: dict[str, str]) -> bool:
    flags = [word for word in shlex.split(entry["command"])
             if word.startswith(("-I", "-isystem", "-D", "-W", "-O", "-std"))]
    command = [*COMPILER, *flags, "-S", "-o", os.devnull, entry["file"]]
    return subprocess.run(command, cwd=BUILD).returncode == 0


def main(names: list[str]) -> int:
    wanted = {Path(name).resolve() for name in names}
    entries = [entry for entry in json.loads((BUILD / "compile_commands.json").read_text())
               if not wanted or (BUILD / entry["file"]).resolve() in wanted]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return 0 if all(list(pool.map(compiles, entries))) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
