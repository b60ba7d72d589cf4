"""FITs made to cost time or memory: each is handled within the caps, or refused for a limit that is named."""
import pytest

from support import capped, write
from support.fdt import Node, Tree, cells, strings
from support.fit import FITS, source
from support.samples import KEYS

pytestmark = [pytest.mark.heavy, pytest.mark.slow]
HASH = Node("hash", [("algo", strings("sha256")), ("value", bytes(32))])
SIGNATURE = [("algo", strings("sha256,rsa2048")), ("value", b"\1" * 256),
             ("hashed-strings", cells(0, len(Tree(FITS / "rsa.itb").strings)))]
KERNEL = Node("k", [("data", b"x")], [HASH])


def fit(images=(KERNEL,), configurations=(), properties=()):
    tree = Tree(FITS / "rsa.itb")
    tree.root = Node("", properties,
                     [Node("images", [], images), Node("configurations", [], configurations)])
    return tree


def signed(count, *properties):
    return [Node(f"c{n}", [("kernel", strings("k")), *properties], [Node("signature", SIGNATURE)])
            for n in range(count)]


def sharing(count, size, padding=0):
    """Each image is the whole FIT."""
    where = [("data-position", cells(0)), ("data-size", cells(size))]
    tree = fit([Node(f"i{n}", where) for n in range(count)])
    tree.external = bytes(padding)
    return tree


def long_paths(count):
    node = Node("n", [], [Node("", [], [Node("")] * 999)] * count)
    return fit([Node("x" * 1000, [("data", b"x")], [Node("y" * 1000, [], [node])])])


# The largest size that works, and the words of the refusal past it.
CASES = {
    "images": (lambda n: fit([Node(f"i{i}", [("data", b"x")]) for i in range(n)]), 124998, "250000 nodes"),
    "properties": (lambda n: fit([Node("n", [(f"p{i}", b"") for i in range(n)])]), 1000,
                   "1000 properties"),
    "signatures": (lambda n: fit(configurations=signed(n)), 10000, "10000 signature"),
    "large root": (lambda n: fit(configurations=signed(n), properties=[("p", bytes(4 << 20))]), 255, "1 GiB"),
    "references": (lambda n: fit(configurations=[Node("c", [("loadables", b"k\0" * n)])]), 2 << 20, "4 MiB"),
    "paths": (long_paths, 16, "32 MiB"),
}


@pytest.mark.parametrize("name", CASES)
def test_a_fit_works_up_to_each_limit(name):
    make, most, said = CASES[name]
    make(most).save("below")
    for words in (["show", "below", "--depth", "1"], ["verify", "below", "--key", KEYS / "dev.crt"]):
        result = capped(*words, status=None)
        assert result.status in (0, 1) and said not in result.text and "out of memory" not in result.text
    assert said in capped("verify", make(most + 1).save("above"), status=1).text


def test_a_source_with_four_million_nodes_builds_shows_and_verifies():
    group = "".join(f"n{i}{{}};" for i in range(1998))
    extra = "".join(f"g{i}{{{group}}};" for i in range(2000))
    write("vast.its", source("").read_text() + f"/ {{ extra {{ {extra} }}; }};")
    capped("build", "fit", "vast.its", "-o", "vast")
    assert "node extra" in capped("show", "vast").out
    capped("verify", "vast")


@pytest.mark.parametrize("command", ["show", "verify"])
def test_a_fit_that_holds_itself_many_times_is_refused(command):
    assert "limit of 64 times" in capped(command, sharing(100, 8192, 8192).save("mirror"), status=1).text
