"""Usage: demo_boot.py MARKER QEMU...   Types the boot command at U-Boot, and shows the gist of its answer."""
import re
import subprocess
import sys
import threading

SECONDS_ALLOWED = 120
COMMAND = b"setenv bootargs quiet panic=-1; bootm 0x50000000#conf-1\n"
WORTH_SHOWING = re.compile(r"=> setenv|## Loading \w+ from|Verifying|Starting kernel|ERROR|Bad|panic ")


def boot(qemu: list[str]) -> str:
    """The console's output, until the machine stops or U-Boot gives up."""
    with subprocess.Popen(qemu, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        assert process.stdin and process.stdout
        watchdog = threading.Timer(SECONDS_ALLOWED, process.kill)
        watchdog.start()
        console = bytearray()
        script = [(b"Hit any key", b"\n"), (b"\n=> ", COMMAND), (b"\n=> ", b"poweroff\n")]
        while byte := process.stdout.read(1):
            console += byte
            if script and console.endswith(script[0][0]):
                process.stdin.write(script.pop(0)[1])
        watchdog.cancel()
    return console.decode(errors="replace")


def main() -> int:
    marker = sys.argv[1]
    console = boot(sys.argv[2:])
    booted = marker in console
    for line in console.splitlines():
        if not booted or marker in line or WORTH_SHOWING.search(line):
            print(f"  {line}")
    if not booted:
        print("The image did not boot.", file=sys.stderr)
    return 0 if booted else 1


if __name__ == "__main__":
    sys.exit(main())
