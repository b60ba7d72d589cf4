"""Whole cards, sound or with one mistake each, booted under QEMU and compared with `check`."""
