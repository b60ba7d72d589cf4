"""Prints one line of totals for some JUnit XML files."""
import sys
from xml.etree import ElementTree


def totals(paths: list[str]) -> str:
    suites = [suite for path in paths for suite in ElementTree.parse(path).iter("testsuite")]

    def count(key: str) -> int:
        return sum(int(suite.attrib[key]) for suite in suites)

    failed = count("failures") + count("errors")
    skipped = count("skipped")
    line = f"{count('tests') - failed - skipped} passed, {failed} failed"
    return f"{line}, {skipped} skipped" if skipped else line


if __name__ == "__main__":
    print(totals(sys.argv[1:]))
