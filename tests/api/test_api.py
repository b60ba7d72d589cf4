"""The installed library, through tests/api/driver.c and the examples."""
import gzip
import os
import shutil

import pytest

from support import ROOT, aic, bootpack, flip, read, run, write
from support.fdt import Tree
from support.fit import FITS, SOURCES, build, source
from support.legacy import debian_env, debian_uimage
from support.samples import KEYS


@pytest.fixture(scope="session")
def driver(installed, tmp_path_factory):
    return installed.compile(ROOT / "tests" / "api" / "driver.c", tmp_path_factory.mktemp("api") / "driver")


@pytest.fixture
def calls(driver):
    def make_calls(*lines, prefix=()):
        """For each call, the lines that it printed and then its result."""
        result = run(*prefix, driver, *(word for line in lines for word in line.split()))
        assert result.err == ""
        answers = [[]]
        for line in result.out.splitlines():
            answers[-1].append(line.removeprefix("="))
            if line.startswith("="):
                answers.append([])
        assert len(answers) == len(lines) + 1
        return answers[:-1]
    return make_calls


@pytest.fixture(autouse=True)
def inputs(in_scratch_directory):
    """Short names, since a call's words hold no spaces."""
    for name, directory in (("fits", FITS), ("src", SOURCES), ("keys", KEYS), ("aic-keys", aic.KEYS)):
        os.symlink(directory, name)


def kinds(answers):
    return [answer[-1].split(":")[0] for answer in answers]


def symbols(path, which):
    names = {line.split()[-1] for line in run("nm", "-D", which, path).out.splitlines()}
    return {name for name in names if not name.startswith("__odr_asan")}


def test_the_library_exports_what_the_headers_declare_and_nothing_else(installed):
    assert symbols(installed.lib / "libbootpack.so", "--defined-only") == installed.declared()
    assert all(name.startswith("bp_") for name in installed.declared())
    assert "Library soname: [libbootpack.so.0]" in run("readelf", "-d", installed.lib / "libbootpack.so").out


def test_the_library_neither_prints_nor_exits_nor_starts_programs(installed):
    used = {name.split("@")[0] for name in symbols(installed.lib / "libbootpack.so", "--undefined-only")}
    assert "malloc" in used
    assert not used & {"stdout", "stderr", "printf", "fprintf", "puts", "perror", "exit", "_exit", "abort",
                       "system", "popen", "fork", "execve", "execvp", "posix_spawn"}


def test_the_driver_calls_every_public_function(installed, driver):
    assert installed.declared() <= symbols(driver, "--undefined-only")


def test_each_header_stands_alone_in_c_and_links_from_cpp(installed):
    for header in (installed.prefix / "include" / "bootpack").iterdir():
        run("cc", "-std=c11", "-Wpedantic", "-Werror", "-fsyntax-only", *installed.pkg_config("--cflags"),
            header)
    uses = "".join(f"keep(&{name});" for name in installed.declared())
    write("all.cc", "#include <bootpack/bootpack.h>\n"
          f"template <class T> void keep(T f) {{ volatile T kept = f; (void)kept; }}\n"
          f"int main() {{ {uses} }}\n")
    run(installed.compile("all.cc", "./all", ("c++", "-std=c++11")))


def test_all_agree_on_the_version(installed, calls):
    (version,) = installed.pkg_config("--modversion")
    assert calls("version") == [[version, "ok"]]
    assert bootpack("--version").out == f"bootpack {version}\n"
    assert (ROOT / "packaging/debian/changelog").read_text().startswith(f"bootpack ({version}) ")


def test_the_examples_sign_verify_and_list(installed):
    examples = installed.prefix / "share" / "doc" / "bootpack" / "examples"
    for name in ("list", "make_signed"):
        installed.compile(examples / f"{name}.c", name)
    shutil.copy(examples / "firmware.its", ".")
    write("firmware.bin", bytes(1234))
    made = run("./make_signed", "firmware.its", "keys/dev.key", "keys/dev.crt", "out.fit")
    assert (made.out, made.err) == ("signed and verified\n", "")
    assert "sha256,rsa2048:dev" in run("mkimage", "-l", "out.fit").out
    assert run("./list", "out.fit").out == "      1234  firmware-1\n"
    assert run("./make_signed", "firmware.its", "keys/dev.key", "keys/prod.crt", "out.fit", status=1).err
    assert "not an image" in run("./list", "firmware.bin", status=1).err
    write("root/etc/\x1b[2J", "four")
    bootpack("build", "initramfs", "root", "--compress", "gzip", "-o", "initrd")
    run("mkimage", "-A", "arm", "-T", "ramdisk", "-d", "initrd", "uInitrd")
    assert run("./list", "uInitrd").out.splitlines()[1:] == ["         0    etc", "         4    etc/?[2J"]


def test_the_updater_takes_only_a_newer_signed_fit_for_its_board(installed):
    examples = installed.prefix / "share" / "doc" / "bootpack" / "examples"
    installed.compile(examples / "updater.c", "updater")
    write("firmware.bin", "the firmware")
    its = write("a.its",
                (examples / "firmware.its").read_text().replace("images {", "version = <7>; images {", 1)
                .replace("firmware = ", 'compatible = "acme,a", "acme,b"; firmware = '))
    run("mkimage", "-q", "-f", its, "-k", "keys", "a.fit")

    def update(*words, **options):
        return run("./updater", *words, stdin=read("a.fit"), **options)

    taken = update("keys/dev.crt", "acme,b", 6)
    assert (taken.out, taken.err) == ("the firmware", "installed version 7\n")
    for words in (["keys/dev.crt", "acme,b", 7], ["keys/dev.crt", "acme,c", 6],
                  ["keys/prod.crt", "acme,b", 6]):
        assert update(*words, status=1).out == ""
    run("fdtput", "-tu", "a.fit", "/", "version", 8)
    assert "signature" in update("keys/dev.crt", "acme,b", 7, status=1).err


def test_opens_memory_a_file_descriptor_and_a_pipe(calls):
    assert calls("memory path=fits/rsa.itb keys=keys/dev.crt", "verify", "fd path=fits/rsa.itb",
                 "read path=kernel-1 output=kernel") == [["fit", "ok"], ["trust 2", "ok"], ["5", "fit", "ok"],
                                                         ["ok"]]
    assert read("kernel") == read("src/kernel.bin")
    assert calls("fd path=/dev/stdin", prefix=("sh", "-c", 'cat fits/rsa.itb | "$@"', "sh")) == [
        ["-1", "fit", "ok"]]
    assert kinds(calls("fd path=absent", "memory path=src/kernel.bin")) == ["system", "invalid"]


def test_reads_values_fields_and_configurations(calls):
    def fdtget(*words):
        return run("fdtget", "a.fit", *words).out.strip()

    run("mkimage", "-q", "-f",
        source("", configurations='conf-2 { compatible = "a,b", "c"; fdt = "fdt-1"; };'),
        "a.fit")
    answers = calls("open path=a.fit", "string path=kernel-1/description", "number path=kernel-1/load",
                    "string path=default", "string path=fdt-1/compatible", "configurations", "fields",
                    "fields path=kernel-1", "text path=conf-2")
    assert [answer[0] for answer in answers[1:5]] == [
        "the kernel", fdtget("-tu", "/images/kernel-1", "load"), "conf-1",
        run("fdtget", "src/board.dtb", "/", "compatible").out.split()[0]]
    assert answers[5][1:] == ["conf-2 0 -: a,b c <fdt-1>", "ok"]
    assert answers[5][0].startswith("conf-1 1 the configuration: <kernel-1> <")
    assert {f"- timestamp {fdtget('-tu', '/', 'timestamp')}", "conf-2 fdt fdt-1"} <= set(answers[6])
    assert "- os linux" in answers[7] and answers[8][0] == "conf-2 {"
    assert kinds(calls("open path=a.fit", "string path=absent", "string path=kernel-1", "string path=conf-1",
                       "string path=#address-cells", "number path=default", "fields stop=1",
                       "configurations stop=1"))[1:] == ["usage"] * 3 + ["invalid"] * 2 + ["system"] * 2
    write("env", debian_env("n=0x10\n", "-s", 64))
    write("uImage", debian_uimage("-n", "1234", "-a", "8000"))
    assert calls("open path=env", "number path=n", "configurations", "open path=uImage", "number path=name",
                 "number path=load")[1:] == [["16", "ok"], ["ok"], ["uimage", "ok"], ["1234", "ok"],
                                             ["32768", "ok"]]


def test_edits_and_signs_again(calls):
    build(source(), "--key-dir", KEYS, out="a.fit")
    write("new", "a new kernel")
    answers = calls("open path=a.fit", "editor", "write output=out", "change path=version value=1.2",
                    "change path=kernel-1 file=new", "change path=ramdisk-1 bytes=raw flags=1",
                    "change path=fdt-1/compatible", "change path=x bytes=y flags=3", "write output=out",
                    "write sent=sent key_dir=keys", "write output=a.fit keys=keys/dev.key",
                    "change path=version value=2", "write output=out drop_signatures=1",
                    "open path=a.fit keys=keys/dev.crt", "verify")
    assert kinds(answers) == ["ok", "ok", "usage", *["ok"] * 4, "usage", "invalid", "ok", "ok", "ok", "usage",
                              "ok", "ok"]
    assert not os.path.exists("out") and read("sent") == read("a.fit") and answers[-1][0] == "trust 2"
    assert run("fdtget", "a.fit", "/", "version").out == "1.2\n"
    fit = Tree("a.fit") / "images"
    assert [(fit / name)["data"] for name in ("kernel-1", "ramdisk-1")] == [b"a new kernel", b"raw"]
    assert "compatible" not in Tree((fit / "fdt-1")["data"]).root


def nested_image():
    """A uImage from mkimage, around an archive from bsdtar."""
    write("root/etc/note.gz", gzip.compress(b"deep inside", mtime=0)).chmod(0o640)
    os.utime("root/etc/note.gz", (5, 1234567))
    os.chmod("root/etc", 0o755)
    os.utime("root/etc", (5, 7654321))
    run("bsdtar", "--format=newc", "--uid=7", "--gid=8", "-czf", "initrd", "-C", "root", "etc")
    run("mkimage", "-A", "arm", "-T", "ramdisk", "-d", "initrd", "uInitrd")


def test_walks_enters_finds_and_reads(calls):
    nested_image()
    size = len(read("root/etc/note.gz"))
    assert calls("open path=uInitrd", "walk", "enter path=data", "walk", "close",
                 "read path=data output=stored", "read path=data/etc/note.gz output=packed",
                 "read path=data/etc/note.gz flags=1 output=plain", "enter path=data/etc/note.gz", "close",
                 "close") == [
        ["uimage", "ok"], [f"data payload ramdisk {len(read('initrd'))} 0 0 0:0 0", "ok"],
        ["initramfs", "ok"],
        ["etc dir - 0 0 40755 7:8 7654321", f"etc/note.gz file - {size} 0 100640 7:8 1234567", "ok"],
        ["ok"], ["ok"], ["ok"], ["ok"], ["nothing", "ok"], ["ok"], ["ok"]]
    assert [read("stored"), read("packed"), read("plain")] == [read("initrd"), read("root/etc/note.gz"),
                                                               b"deep inside"]


def test_failures_have_their_kinds_and_leave_the_context_usable(calls):
    nested_image()
    answers = calls("open path=absent", "open path=src/kernel.bin", "open path=uInitrd keys=src/kernel.bin",
                    "open path=uInitrd", "read path=dada", "read path=/", "read path=data flags=2",
                    "read path=data", "walk stop=1", "verify configuration=x", "verify", "set max_size=10",
                    "read path=data flags=1 output=out")
    assert kinds(answers) == ["system", "invalid", "invalid", "ok", "usage", "usage", "usage", "system",
                              "system", "usage", "ok", "ok", "invalid"]
    assert answers[7][-1] == answers[8][-1] == "system: the caller's own"


def test_reading_decrypts_with_the_keys_given(calls):
    answers = calls("open path=fits/cipher-named-iv.itb", "walk stop=1", "read path=kernel-1 output=stored",
                    "findings", "open path=fits/cipher-named-iv.itb cipher_dir=keys",
                    "read path=kernel-1 output=plain")
    assert answers[1][0].split()[4] == "1" and answers[3] == ["1 left-encrypted", "ok"]
    assert read("plain") == read("src/kernel.bin") != read("stored")


def test_verify_fails_unless_intact_and_signed_by_the_keys(calls):
    flip("fits/rsa.itb", read("fits/rsa.itb").index(read("src/kernel.bin")), "bad.itb")
    aic.build(aic.config({"os": aic.component("fits/rsa.itb", "os"),
                          "spl": aic.component("src/tee.bin", "spl")}))
    cases = {
        "fits/rsa.itb": ("trust 0", "ok"),
        "bad.itb": ("trust 0", "invalid"),
        "fits/rsa.itb keys=fits/rsa.keys.dtb": ("trust 2", "ok"),
        "fits/rsa.itb keys=keys/prod.crt": ("trust 0", "invalid"),
        "bad.itb keys=keys/dev.crt": ("trust 0", "invalid"),
        f"{aic.IMAGE} keys=keys/dev.crt": ("trust 1", "ok"),
        "fits/rsa.itb keys=keys/dev.crt": ("trust 2", "ok"),
    }
    answers = calls(*(line for case in cases for line in (f"open path={case}", "verify deep=1")))[1::2]
    assert list(zip((answer[0] for answer in answers), kinds(answers))) == list(cases.values())


def test_check_takes_the_facts_of_the_board(calls):
    write("env.txt", "a=b\n")
    run("mkenvimage", "-s", "4096", "-o", "env.bin", "env.txt")
    write("empty.config", "")
    answers = calls("open path=fits/rsa.itb", "check ram_start=0x40000000 ram_size=0x10000000",
                    "check ram_start=0x80000000 ram_size=0x10000000", "check address=0x40400000",
                    "check configuration=absent", "check kernel_config=empty.config", "check dtb=absent",
                    "open path=env.bin", "check env_size=4096", "check env_size=8192")
    assert kinds(answers) == ["ok", "ok", "invalid", "invalid", "usage", "usage", "system", "ok", "ok",
                              "invalid"]


def test_closing_and_building_give_descriptors_back(calls):
    write("env.txt", "a=b\n")
    lines = 40 * ["env text=env.txt size=4096 output=env.bin", "open path=env.bin", "close"]
    assert set(kinds(calls(*lines, prefix=("prlimit", "--nofile=20")))) == {"ok"}


def test_uimage_and_env_match_the_reference_tools(calls):
    write("env.txt", "a=b\nc=d\n")
    assert kinds(calls("set time=1000 threads=1",
                       "env text=env.txt size=4096 redundant=1 big_endian=1 output=env",
                       "uimage files=src/tee.bin,src/bl31.bin type=multi arch=mips os=netbsd name=two "
                       "load=0x1000 entry=0x1040 compress=none output=uImage")) == 3 * ["ok"]
    run("mkenvimage", "-s", "4096", "-r", "-b", "-o", "env.expected", "env.txt")
    run("mkimage", "-A", "mips", "-O", "netbsd", "-T", "multi", "-C", "none", "-a", "1000", "-e", "1040",
        "-n", "two", "-d", "src/tee.bin:src/bl31.bin", "uImage.expected",
        env={"SOURCE_DATE_EPOCH": "1000"})
    assert read("env") == read("env.expected") and read("uImage") == read("uImage.expected")


@pytest.mark.parametrize("call, command", [
    ("fit source=rsa.its include_dirs=src key_dir=keys align=512",
     "fit rsa.its -I src --key-dir keys --align 512"),
    ("fit source=src/rsa.its keys=dev=locked.pem passphrase=sesame algorithm=sha512,rsa2048 position=0x4000",
     "fit src/rsa.its --key keys/dev.key --algorithm sha512,rsa2048 --position 0x4000"),
    ("fit kernel=src/kernel.bin dtbs=src/board.dtb,src/empty.dtb initramfs=root compress=lz4 arch=arm64 "
     "description=hello load=0x1000 entry=0x1100 keys=keys/dev.key external=1",
     "fit --kernel src/kernel.bin --dtb src/board.dtb --dtb src/empty.dtb --initramfs root --compress lz4 "
     "--arch arm64 --description hello --load 0x1000 --entry 0x1100 --key keys/dev.key --external"),
    ("initramfs inputs=root early=early excludes=*.bak compress=zstd:5 uid=3 gid=4 single_stream=1",
     "initramfs root --early early --exclude *.bak --compress zstd:5 --owner 3:4 --single-stream"),
    ("aicboot loader=src/tee.bin entry=0x1100 page_size=2048",
     "aicboot src/tee.bin --entry 0x1100 --page-table 2048"),
    ("aicboot loader=src/tee.bin load=0x1000 key=locked.pem passphrase=sesame",
     "aicboot src/tee.bin --load 0x1000 --key keys/dev.key"),
])
def test_a_builder_writes_the_bytes_of_its_command(calls, call, command):
    shutil.copy("src/rsa.its", ".")
    for name in ("root/init", "root/init.bak", "early/first"):
        write(name, name)
    run("openssl", "pkey", "-in", "keys/dev.key", "-aes128", "-passout", "pass:sesame", "-out", "locked.pem")
    assert calls("set time=1000", f"{call} output=library") == [["ok"], ["ok"]]
    bootpack("build", *command.split(), "--timestamp", "1000", "-o", "program")
    assert read("library") == read("program")


def test_artinchip_builders_match_the_vendors_output(calls):
    os.unlink("keys")
    aic.enter_case("07-aicboot-secure")
    image = "d21x_locked_v1.0.0.img"
    answers = calls("aicfw config=image_cfg.json key_dir=keys out_dir=out",
                    "aicboot loader=boot.bin pbp=soc.pbp private_data=private.bin load=0x42000000 "
                    "two_stages=1 anti_rollback=2 key=keys/rsa_priv.der aes_key=keys/aes.key iv=keys/aes.iv "
                    "derive_key=1 output=two.aic")
    assert answers == [[f"out/{image}", "ok"], ["ok"]]
    assert read(f"out/{image}") == read(aic.vector(f"07-*/out/{image}"))
    assert read("two.aic") == read(aic.vector("07-*/out/two.aic"))


def test_a_failed_build_changes_nothing_now_or_with_the_next_build(calls):
    shutil.copy("src/empty.dtb", "control.dtb")
    write("old", "old")
    write("env.txt", "a=b\n")
    aic.save(aic.config(partitions={"os": {"size": "1k"}}))
    before = aic.files_here()
    answers = calls("fit source=src/two-keys.its keys=dev=keys/dev.key,prod=absent "
                    "export_key=control.dtb output=old",
                    "fit source=src/rsa.its required=1 output=old",
                    "fit source=src/rsa.its export_key=x output=old",
                    "fit output=old", "uimage output=old", "initramfs output=old", "aicboot output=old",
                    "aicboot loader=old aes_key=old output=old", "aicfw", "env text=env.txt output=old",
                    "env text=env.txt size=6 output=old", "aicfw config=image_cfg.json",
                    "env text=env.txt size=4096 output=env.bin")
    assert kinds(answers) == ["system"] + 9 * ["usage"] + ["invalid", "invalid", "ok"]
    assert "[aic-component-too-large]" in answers[-2][0]
    assert aic.files_here() == {**before, "env.bin": read("env.bin")}
    assert calls("aicfw config=image_cfg.json allow=aic-component-too-large")[0][-1] == "ok"


def test_one_build_does_not_affect_the_next(calls):
    for name, time in (("new", 2000), ("old", 1000)):
        os.utime(write(name, "echo\n"), (time, time))
    shutil.copy("src/empty.dtb", "control.dtb")
    answers = calls("uimage files=new type=script output=first", "uimage files=old type=script output=second",
                    "fit source=src/rsa.its key_dir=keys export_key=control.dtb required=1 output=fit",
                    "fit source=src/rsa.its output=unsigned", "findings",
                    "open path=fit keys=control.dtb", "verify")
    assert int.from_bytes(read("second")[8:12], "big") == 1000
    assert run("fdtget", "control.dtb", "/signature/key-dev", "required").out == "conf\n"
    assert "2 signature-empty" in answers[4] and answers[6] == ["trust 2", "ok"]


def test_params_of_another_version_are_taken_only_if_understood(calls):
    write("env.txt", "a=b\n")
    assert kinds(calls(*(f"env text=env.txt size=4096 output=env {form}"
                         for form in ("grown=0", "grown=1", "unsized=1")))) == ["ok", "usage", "usage"]
