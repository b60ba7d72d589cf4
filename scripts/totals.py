"""Usage: totals.py PASS...   Adds up the results that those passes of test.sh left. Exits 1 if any failed."""
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree


def count(path: Path) -> Counter[str]:
    suites = list(ElementTree.parse(path).iter("testsuite")) if path.exists() else []
    tests, failures, errors, skipped = (sum(int(suite.attrib[key]) for suite in suites)
                                        for key in ("tests", "failures", "errors", "skipped"))
    if tests == 0:
        print(f"{path} has no results, which counts as a failure")
        return Counter(failed=1)
    return Counter(passed=tests - failures - errors - skipped, failed=failures + errors, skipped=skipped)


def main(passes: list[str]) -> int:
    totals: Counter[str] = Counter()
    for name in passes:
        totals.update(count(Path(f"build/results-{name}.xml")))
    if totals["skipped"]:
        print(f"{totals['skipped']} skipped")
    print(f"{totals['passed']} passed, {totals['failed']} failed")
    return 1 if totals["failed"] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
