"""Following a page fails where a reader would be let down."""
import pytest

from support import write
from support.manual import Page

pytestmark = pytest.mark.heavy  # the sanitizers would add nothing


def follow(text):
    Page(write("page.md", text)).follow()


def test_files_the_directory_and_variables_carry_over():
    follow("```sh\nmkdir a\ncd a\nname=b.txt\n```\nThis is `b.txt`:\n"
           "  ```text file=b.txt\n  one 1234\n  two\n  ```\n"
           "```console\n$ cat ../a/$name\none 5678 ...\n$ false    # exit status 1\n```\n"
           "```sh\n# Not run by the tests: it fails.\nfalse\n```\n")


@pytest.mark.parametrize("block", [
    "sh\nfalse\ntrue", "sh\nfalse | cat", "sh\nfalse && true\ntrue",
    "console\n$ false", "console\n$ true    # exit status 1", "console\n$ echo FAILED\nFAILED",
    "console\n$ echo unseen", "console\n$ echo 2 errors\n3 errors", "console\n$ echo a b\n... a",
    "console\nno prompt", "text file=unnamed.txt\ntext"])
def test_a_wrong_block_fails(block):
    with pytest.raises(AssertionError):
        follow(f"```{block}\n```\n")
