"""Usage: licenses.py CONTENTS.c LICENSES.txt OWN-LICENSE ARCHIVE,... COMPILER...

Lists the libraries of the static file: briefly in a C string, for --version, and with their notices in a text
file. The versions and notices are those of the Debian packages that own the archives.
"""
import json
import re
import shutil
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

# By the archive's name: the library, its name in pkg-config, and its licence. Of a choice, the most lenient.
LIBRARIES = {
    "c": ("glibc", "", "LGPL-2.1-or-later"),
    "gcc": ("libgcc", "", "GPL-3.0-or-later WITH GCC-exception-3.1"),
    "crypto": ("OpenSSL", "libcrypto", "Apache-2.0"),
    "json-c": ("json-c", "json-c", "MIT"),
    "fdt": ("libfdt", "libfdt", "BSD-2-Clause"),
    "z": ("zlib", "zlib", "Zlib"),
    "zstd": ("libzstd", "libzstd", "BSD-3-Clause"),
    "lz4": ("liblz4", "liblz4", "BSD-2-Clause"),
    "lzma": ("liblzma", "liblzma", "public domain, or 0BSD"),
    "bz2": ("libbz2", "bzip2", "bzip2-1.0.6"),
    "deflate": ("libdeflate", "libdeflate", "MIT"),
    "isal": ("ISA-L", "libisal", "BSD-3-Clause"),
    "lzo2": ("liblzo2", "lzo2", "GPL-2.0-or-later"),
    "ext2fs": ("libext2fs", "ext2fs", "LGPL-2.0; some files are marked GPL-2.0"),
    "com_err": ("libcom_err", "com_err", "MIT-like"),
    "squashfs": ("libsquashfs", "libsquashfs1", "LGPL-3.0-or-later"),
}
COMMON_LICENSES = Path("/usr/share/common-licenses")
NO_NOTICE = "It is not from a Debian package. Add its notice here before you pass the file on.\n"


@dataclass
class Library:
    name: str
    version: str
    license: str
    source: str = ""  # the Debian source package
    notice: str = NO_NOTICE


def output_of(*words: str) -> str:
    """Empty if the program is missing."""
    if not shutil.which(words[0]):
        return ""
    return subprocess.run(words, capture_output=True, text=True).stdout.strip()


def packages_of(archives: list[str], compiler: tuple[str, ...]) -> list[str]:
    """The Debian package that owns each archive, or an empty name."""
    paths = [str(Path(output_of(*compiler, f"-print-file-name=lib{name}.a")).resolve()) for name in archives]
    owners = {path: package for package, path
              in re.findall(r"^(\S+): (.*)", output_of("dpkg-query", "--search", *paths), re.M)}
    return [owners.get(path, "") for path in paths]


def describe(archive: str, package: str) -> Library:
    name, module, license = LIBRARIES[archive]
    notice = Path("/usr/share/doc", package.partition(":")[0], "copyright")
    if not package or not notice.is_file():
        version = module and output_of("pkg-config", "--modversion", module)
        return Library(name, version or "unknown", license)
    source, version = output_of("dpkg-query", "--show", "--showformat=${source:Package} ${source:Version}",
                                package).split()
    return Library(name, version, license, source, notice.read_text(errors="replace"))


def terms(libraries: list[Library]) -> str:
    if any(library.name == "liblzo2" for library in libraries):
        return ("Since it holds liblzo2, this file as a whole is under the GNU GPL, version 3. Whoever "
                "passes it on must pass on LICENSES.txt too, and offer the source of bootpack and of these "
                "libraries.")
    return ("Whoever passes this file on must pass on LICENSES.txt too, and offer the source of the "
            "libraries under the LGPL, and that of bootpack, so that it can be linked again.")


def summary(libraries: list[Library]) -> str:
    width = max(len(library.version) for library in libraries)
    rows = [f"  {library.name:12} {library.version:{width}}  {library.license}" for library in libraries]
    return "\n".join(["This static build holds bootpack, under the MIT licence, and:", *rows,
                      textwrap.fill(terms(libraries)), ""])


def section(title: str, text: str) -> str:
    return f"\n{'=' * 79}\n{title}\n{'=' * 79}\n\n{text}"


def in_full(libraries: list[Library], own_license: str) -> str:
    text = summary(libraries) + section("bootpack", own_license)
    for library in libraries:
        origin = f"Source: apt-get source {library.source}={library.version}\n\n" if library.source else ""
        text += section(f"{library.name} {library.version}", origin + library.notice)
    # Debian's notices only refer to the longer licences.
    referred = {COMMON_LICENSES / name for name in re.findall(r"common-licenses/([\w.-]*\w)", text)}
    for path in sorted({path.resolve() for path in referred if path.is_file()}):
        text += section(str(path), path.read_text())
    return text


def main(contents: str, licenses: str, own_license: str, archives: str, *compiler: str) -> None:
    names = archives.split(",")
    libraries = list(map(describe, names, packages_of(names, compiler)))
    Path(licenses).write_text(in_full(libraries, Path(own_license).read_text()))
    Path(contents).write_text('#include "cli/static/contents.h"\n\n'
                              f"const char static_contents[] = {json.dumps(summary(libraries))};\n")
    lacking = [library.name for library in libraries if not library.source]
    if lacking:
        print(f"warning: {licenses} lacks the notices of {', '.join(lacking)}", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
