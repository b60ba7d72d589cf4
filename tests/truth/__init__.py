"""`make truth`: images with one mistake or variation each, booted under QEMU and compared with `check`."""
