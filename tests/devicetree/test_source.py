"""The device-tree source language, with dtc as the judge."""
import codecs
import random
import struct

import pytest

from support import BUILD, VECTORS, capped, corpus, run, write
from support.samples import ARMHF

COMPILER = BUILD / "tests" / "unit" / "test_source"
# One source to a line, without its first line; some are valid and some are not.
CASES = (VECTORS / "source-cases.txt").read_text().splitlines()


def decode(blob):
    """What a flattened tree says, in order: boot CPU, reservations, nodes and properties."""
    _, _, at, strings, reserved, _, _, boot_cpu = struct.unpack_from(">8I", blob)
    items = [boot_cpu, blob[reserved:at]]
    while (token := struct.unpack_from(">I", blob, at)[0]) != 9:
        at += 4
        if token == 1:
            items.append(blob[at:blob.index(0, at)])
            at += len(items[-1]) + 1
        elif token == 3:
            size, name = struct.unpack_from(">2I", blob, at)
            items.append((blob[strings + name:blob.index(0, strings + name)], blob[at + 8:at + 8 + size]))
            at += 8 + size
        else:
            items.append(token)
        at += -at % 4
    return items


def ours(path, *directories, status=0, **options):
    return run(COMPILER, "flatten", path, *directories, status=status, **options)


def dtc(path, *directories, status=0):
    return run("dtc", "-q", "-I", "dts", "-O", "dtb", *(f"-i{directory}" for directory in directories), path,
               status=status)


def assert_as_dtc(path, *directories):
    expected = dtc(path, *directories, status=None)
    if expected.status != 0:
        place, _, remedy = ours(path, *directories, status=1).err.partition("\n")
        assert ".dts:" in place and remedy.strip()
    else:
        assert decode(ours(path, *directories).bytes) == decode(expected.bytes), path.read_text()


def source(text, name="a.dts"):
    return write(name, "/dts-v1/;\n" + text + "\n")


@pytest.mark.parametrize("text", CASES)
def test_case_gives_dtcs_tree_or_is_refused_too(text):
    write("p.bin", "0123456789")
    assert_as_dtc(source(text))


def test_corpus_gives_dtcs_tree_or_is_refused_too():
    directory = corpus("dts")
    newer_syntax = {"path-references.dts", "relref_merge.dts"}
    paths = [path for path in sorted(directory.rglob("*.dts")) if not path.match("include[1-9]*")]
    assert len(paths) > 50
    for path in paths:
        if path.name in newer_syntax:
            ours(path)
        else:
            assert_as_dtc(path, directory / "search_dir", directory / "search_dir_b")


def random_block(rng, depth, amending):
    """Wide enough to be indexed, with few enough names that deletions and redefinitions meet."""
    lines = []
    for name in rng.sample(range(40), rng.choice([0, 2, 30])):
        lines.append(f"/delete-property/ p{name};" if amending and rng.random() < .3 else
                     f"p{name} = <{rng.randrange(99)} &{{/fixed{rng.randrange(3)}}}>;")
    for name in rng.sample(range(24), rng.choice([0, 2, 20]) if depth else 0):
        lines.append(f"/delete-node/ n{name};" if amending and rng.random() < .3 else
                     f"n{name} {{ {random_block(rng, depth - 1, amending)} }};")
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(12))
def test_random_merges_give_dtcs_tree(seed):
    rng = random.Random(seed)
    blocks = [f"/ {{ {random_block(rng, 2, number > 0)} }};" for number in range(8)]
    path = source("\n".join(blocks) + "/ { fixed0 { }; fixed1 { phandle = <1>; }; fixed2 { }; };")
    assert decode(ours(path).bytes) == decode(dtc(path).bytes)


def test_a_path_may_start_at_a_label():
    expected = dtc(source("/ { x = &{/a/b}, <&{/a/b}>; a { b { y; }; }; };", "plain.dts"))
    result = ours(source("/ { x = &{l/b}, <&{l/b}>; l: a { b { }; }; }; &{l/b} { y; };"))
    assert decode(result.bytes) == decode(expected.bytes)


def test_files_are_found_beside_their_namer_then_in_the_search_directories():
    write("top/sub/inner.dtsi", 'a = /incbin/("data"); b = /incbin/("other");')
    for name in ("data", "top/data", "top/sub/data", "search/data", "search/other", "other"):
        write(name, name)
    path = source('/ { /include/ "sub/inner.dtsi" c = /incbin/("data"); };', "top/a.dts")
    assert decode(ours(path, "search").bytes) == decode(dtc(path, "search").bytes)
    missing = ours(path, status=3).err
    assert 'top/sub/inner.dtsi:1:36: cannot open "other"' in missing and "searched: top/sub" in missing


def test_standard_input_finds_files_in_the_working_directory():
    write("data", "abc")
    assert (b"a", b"abc") in decode(ours("-", stdin=b'/dts-v1/; / { a = /incbin/("data"); }; // end').bytes)


@pytest.mark.parametrize("text, said", [
    ("/ {\n\ta = <1>\n\n\tb;\n};", "a.dts:3:9: expected ';', found 'b'"),
    ("/ {\n a;\n a;\n};", 'a.dts:4:2: property "a" is already defined at a.dts:3:2'),
    ("/ { a = <&kernle>; kernel: k { }; };",
     'a.dts:2:10: no node has the label "kernle"\ndid you mean &kernel?'),
    ("/ { a = <0x140400000>; };", "two cells"),
    ("/ {\n n {\n};", "a.dts:2:3: this '{' is never closed"),
    ('# 40 "board.h" 1\n/ {\n\tb = <x>; };', "board.h:41:7: expected a number"),
    ('#include "x.h"\n/ { };', "preprocessor"),
    ("/ { a = “x”; };", "not ASCII"),
    ("&a { };", "if this is an overlay, write /plugin/;"),
    ("/ {\n a = \"x\0\"; \0 };", "a.dts:3:12: a NUL byte"),
    ("/ { }; /delete-node/ &{/};", "root node cannot be removed"),
    ('/ { /include/ "bad.dtsi" };', "bad.dtsi:2:5: expected a value"),
    ('/ { /include/ "good.dtsi" b = ; };', "a.dts:2:31: expected a value"),
])
def test_errors_name_place_and_cause(text, said):
    write("bad.dtsi", "\na = ;")
    write("good.dtsi", "\n\na;\n")
    assert said in ours(source(text), status=1).err


SAVED = '/dts-v1/;\n// note\n/ {\n\ta = "two\nlines", /incbin/("数据 1");\n};\n// end\n'


@pytest.mark.parametrize("saved", [
    codecs.BOM_UTF8 + SAVED.encode(), SAVED.replace("\n", "\r\n").encode(), SAVED.encode("utf-16"),
    codecs.BOM_UTF16_BE + SAVED.encode("utf-16-be"), SAVED.rstrip().encode(),
    SAVED.encode().replace(b"note", "内核說明".encode("gbk")), SAVED.encode().replace(b"note", b"caf\xe9"),
], ids=["mark", "crlf", "utf-16", "utf-16-be", "no-final-newline", "gbk", "latin-1"])
def test_sources_as_people_save_them(saved):
    write("我的 板/数据 1", "payload")
    expected = dtc(write("我的 板/plain.dts", SAVED))
    assert decode(ours(write("我的 板/a.dts", saved)).bytes) == decode(expected.bytes)


def test_dtc_compiles_printed_source_to_the_same_tree():
    path = source(r'/memreserve/ 1 2; / { a = "q\"\\\n", "\x1b[2J"; b = "é1", "2"; c = [00]; e;'
                  r'd = [01 02 03]; f = "", "x"; g = [22 3b 7d 00]; n@1 { h = <' + "7 " * 50 + ">; }; };")
    printed = run(COMPILER, "print", path).bytes
    assert b"\x1b" not in printed and '"é1", "2"'.encode() in printed
    assert decode(dtc(write("b.dts", printed)).bytes) == decode(dtc(path).bytes)


def test_real_boards_give_dtcs_tree():
    boards = sorted((ARMHF / "dtbs").rglob("*.dtb"))[::60]
    assert boards
    for board in boards:
        assert_as_dtc(write("a.dts", run("dtc", "-q", "-I", "dtb", "-O", "dts", board).bytes))


def nested_includes(levels):
    for level in range(1, levels + 1):
        write(f"{level}.dtsi", f'/include/ "{level + 1}.dtsi"' if level < levels else "")
    return '/include/ "1.dtsi" / { };'


@pytest.mark.parametrize("make, limit", [
    (lambda n: "/ { a = <" + "(" * n + "1" + ")" * n + ">; };", 256),
    (lambda n: "/ { a = <(" + "-" * (n - 1) + "1)>; };", 256),
    (lambda n: "/ { a = <(" + "0 ? 0 : " * (n - 1) + "1)>; };", 256),
    (lambda n: "/ {" + "n {" * n + "};" * (n + 1), 64),
    (nested_includes, 32),
    (lambda n: "/ {" + "n" * n + " { }; };", 1024),
    (lambda n: "/ {" + "p" * n + "; };", 1024),
], ids=["parentheses", "signs", "conditions", "nodes", "includes", "node's name", "property's name"])
def test_nesting_and_names_work_up_to_their_limit(make, limit):
    ours(source(make(limit)))
    assert str(limit) in ours(source(make(limit + 1)), status=1).err


def compile_capped(text, status=0):
    return capped("flatten", source(text), program=COMPILER, status=status)


@pytest.mark.heavy
def test_includes_that_multiply_come_to_an_end():
    for level in range(30):
        write(f"{level}.dtsi", f'/include/ "{level + 1}.dtsi"\n' * 2)
    write("30.dtsi", "")
    assert "256" in compile_capped('/include/ "0.dtsi" / { };', status=1).err


@pytest.mark.heavy
@pytest.mark.slow
def test_four_million_items_fit_and_one_more_does_not():
    nodes = "".join(f"n{number:x}{{}};" for number in range(3_999_999))
    assert len(compile_capped(f"/ {{ }}; / {{ {nodes} }};").bytes) > 4_000_000 * 12
    assert "limit" in compile_capped(f"/ {{ p; {nodes} }};", status=1).err


@pytest.mark.heavy
def test_nothing_is_quadratic_in_a_wide_node():
    count = range(200_000)
    compile_capped("/ { wide {" + "".join(f"p{n};" for n in count) + "};"
                   + "".join(f"l{n}: n{n} {{ a = <&{{/wide}} &l{n}>, &{{/n{n}}}; }};" for n in count) + "};"
                   + "".join(f"&{{/wide}} {{ p{n} = <1>; }};" for n in count)
                   + "/ { other {" + "".join(f"p{n};" for n in count) + "}; };"
                   + "/ { /delete-node/ other; again: other { }; };" * len(count))
