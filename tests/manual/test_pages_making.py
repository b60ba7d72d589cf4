"""The pages on building, signing and editing run as written, and print what is shown."""
from support import ROOT
from support.manual import Page, follows


@follows("fit.md", "signing.md", "dm-verity.md", "security.md", "uimage.md", "initramfs.md", "compression.md",
         "editing.md", "dialects.md")
def test_a_page_on_the_files_of_the_demo(page, demo):
    page.follow()


@follows("environment.md", "device-trees.md", "text-input.md", "artinchip.md", "artinchip-boot.md",
         "artinchip-steps.md")
def test_a_page_from_an_empty_directory(page):
    page.follow()


@follows("artinchip-sdks.md")
def test_the_page_that_takes_the_artinchip_config(page):
    Page(ROOT / "docs" / "artinchip.md").follow(until="Look inside, verify and edit")
    page.follow()
