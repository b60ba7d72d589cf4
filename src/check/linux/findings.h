/* What the rules about an initramfs and its /init can find. */
#ifndef BP_CHECK_LINUX_FINDINGS_H
#define BP_CHECK_LINUX_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Starting Linux from an initramfs")

BP_FINDING(ID_EARLY_FILE_UNSEEN, "early-file-unseen", .severities = BP_AS_WARNING,
	   .meaning = "Microcode or an ACPI table is where the early scanner will not see it.",
	   .cause = "Linux looks for these before it has decompressors, so it sees only the plain archives "
		    "at the very start.",
	   .cure = "Put the file into an uncompressed archive ahead of all others.")

BP_FINDING(
	ID_RAMDISK_FORMAT, "ramdisk-format", .severities = BP_AS_ERROR | BP_AS_WARNING | BP_AS_NOTE,
	.meaning = "A ramdisk is no newc cpio archive: an error if it is empty or another kind of archive, "
		   "and a note if it may be a file system image.",
	.cause = "Linux unpacks only newc cpio. It tries anything else as a file system image, which needs "
		 "CONFIG_BLK_DEV_RAM and the driver of that file system, and then looks for `root=`.",
	.cure = "If an initramfs was meant, make it with `bootpack build initramfs` or `cpio -o -H newc`, "
		"and compress it once.")

BP_FINDING(ID_XZ_FILTER, "xz-filter", .severities = BP_AS_WARNING,
	   .meaning = "An xz initramfs has a BCJ filter, and the configuration of the kernel was not given.",
	   .cause = "Each filter has a CONFIG_XZ_DEC_ option of its own, and distributions turn most of them "
		    "off. The ARM64 and RISC-V filters came with Linux 6.12.",
	   .cure = "Compress it without the filter, or give --kernel-config.")

BP_FINDING(ID_INIT_MISSING, "init-missing", .severities = BP_AS_ERROR | BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "There is no `/init`, or no file that `rdinit=` names. A warning if the command line "
		      "has `root=`, and a note if the archive holds only microcode, firmware or modules, or "
		      "is not booted. On a card, also a root file system without its init.",
	   .cause = "Linux then ignores the initramfs and mounts `root=`. Without that, it panics with "
		    "\"Unable to mount root fs\".",
	   .cure = "Add /init, or a link to the program. If the board boots with `rdinit=` or `root=`, give "
		   "its command line with --cmdline.")

BP_FINDING(ID_INIT_NOT_EXECUTABLE, "init-not-executable", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "`/init` or its interpreter is not an executable file.",
	   .cause = "Linux cannot run it, tries the usual other names, and panics if none works.",
	   .cure = "Make it a file with mode 0755. Files that come from Windows or from a zip archive often "
		   "lose that mode.")

BP_FINDING(ID_INIT_FORMAT, "init-format", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "`/init` or its interpreter is neither a program nor a `#!` script, or a program or "
		      "library is cut short.",
	   .cause = "Linux runs only ELF programs and scripts that start with #!, and fails with error -8 on "
		    "anything else.",
	   .cure = "Start a script with a line such as #!/bin/sh, and save it without a byte-order mark.")

BP_FINDING(ID_INIT_INTERPRETER, "init-interpreter", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The shell, BusyBox applet or dynamic loader that `/init` needs is missing, or a "
		      "script has CRLF line ends.",
	   .cause = "Linux fails with error -2, as if /init itself were missing. A script with CRLF line "
		    "ends names an interpreter that does not exist.",
	   .cure = "Add the interpreter and what it links to, or link the program statically. Save scripts "
		   "with LF.")

BP_FINDING(
	ID_INIT_LIBRARY, "init-library", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "The dynamic loader cannot load a shared library that `/init` or its interpreter needs.",
	.cause = "The library is missing, is where the loader does not search, is for another machine, or is "
		 "older than the program needs. The loader exits, and Linux panics with \"Attempted to kill "
		 "init\".",
	.cure = "Add the library from the toolchain that built the program, with the files that it links to, "
		"or link the program statically.")

BP_FINDING(ID_INIT_FALLBACK, "init-fallback", .severities = BP_AS_NOTE,
	   .meaning = "Linux cannot run `/init`, and starts another program of the archive in its place.",
	   .cause = "Linux goes on to `init=`, or else to /sbin/init, /etc/init and /bin/init. The board "
		    "boots, but without what /init was to prepare.",
	   .cure = "Fix /init, or name the other program with `rdinit=`.")

BP_FINDING(ID_INIT_UNCHECKED, "init-unchecked", .severities = BP_AS_WARNING,
	   .meaning = "`/init` was not followed to the end, since that passes a limit on work.",
	   .cause = "It needs far more libraries or directories than real programs do, and one of the rest "
		    "may be missing.",
	   .cure = "Boot the image to be sure.")

BP_FINDING(ID_CMDLINE_IGNORED, "cmdline-ignored", .severities = BP_AS_WARNING,
	   .meaning = "The initramfs boots only with the `cmdline` property of a configuration, or that "
		      "differs from the device tree's `bootargs`.",
	   .cause = "The FIT specification has that property, but U-Boot does not read it, up to 2026.10 at "
		    "least.",
	   .cure = "Put the text into the `bootargs` variable of U-Boot, or into /chosen/bootargs of the "
		   "device tree.")

BP_FINDING(ID_INIT_ARCH, "init-arch", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "`/init` is for another architecture than the kernel (error), or than a label says.",
	   .cause = "Linux cannot run it, and fails with error -8. Usually the host's program was copied in "
		    "place of the board's.",
	   .cure = "Build the root file system with the board's cross compiler.")

BP_FINDING(ID_KERNEL_CONFIG, "kernel-config", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The kernel is built without an option that the initramfs needs.",
	   .cause = "The kernel cannot unpack the archive, or cannot run its /init, and panics.",
	   .cure = "Turn on the option that the message names, or use a compression that the kernel has.")

#endif
