"""The page on the drop-in commands runs as written, and prints what is shown."""
from support.manual import follows


@follows("drop-in-commands.md")
def test_the_page_on_drop_in_commands(page):
    page.follow()
