/* What the rules about a whole boot can find. */
#ifndef BP_CHECK_CHAIN_FINDINGS_H
#define BP_CHECK_CHAIN_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("The whole boot")

BP_FINDING(
	ID_FIRST_STAGE_MISSING, "first-stage-missing", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "The first stage is not where the chip's boot ROM looks. A warning if the card holds only "
		   "U-Boot, and the board may have its first stage elsewhere.",
	.cause = "A boot ROM reads fixed sectors, a named partition or a named file. If it finds no header "
		 "there, it tries the next medium, and the board stays silent.",
	.cure = "Write the first stage to the place that the finding names, after the partition table.")

BP_FINDING(
	ID_UBOOT_MISSING, "uboot-missing", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning =
		"U-Boot is not where the SPL loads it from. A warning if it lies elsewhere on the card, and "
		"the SPL may have been built for that place.",
	.cause = "The SPL prints its banner and then fails, or runs whatever lies there.",
	.cure = "Write U-Boot to the place that the finding names. The directory of its build, given with "
		"--uboot, tells the sector.")

BP_FINDING(ID_LOADER_OVERLAP, "loader-overlap", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A partition, or a GPT, takes sectors that the boot loader or its environment needs. A "
		      "warning while both have survived.",
	   .cause = "The boot loader lies outside the partitions, so no tool guards it. Whichever is written "
		    "last "
		    "destroys the other. A GPT with the usual 128 entries reaches to 17 KiB.",
	   .cure = "Start the first partition behind the boot loader, and use an MBR, or a GPT whose entries "
		   "are "
		   "fewer or moved. Then write the boot loader again.")

BP_FINDING(ID_ENV_IGNORED, "env-ignored", .severities = BP_AS_WARNING,
	   .meaning = "U-Boot does not use a stored environment, and boots with its default one.",
	   .cause = "It is damaged, has another size than CONFIG_ENV_SIZE, or lies where this U-Boot does "
		    "not look.",
	   .cure = "Build it again with the board's size, and put it where the board's fw_env.config says.")

BP_FINDING(ID_BOOT_ASSUMED, "boot-assumed", .severities = BP_AS_NOTE,
	   .meaning = "The boot was followed on an assumption, which the finding states.",
	   .cause = "The board may have its boot loader in a flash chip, and a card does not say which "
		    "number the "
		    "board gives it.",
	   .cure = "Give the board's U-Boot with --uboot.")

BP_FINDING(ID_BOOT_UNKNOWN, "boot-unknown", .severities = BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "It cannot be told whether the board boots. A note for a flash dump or a burn image.",
	   .cause = "The boot depends on hardware, on a command that bootpack does not model, or on another "
		    "device; or it goes on in an EFI program.",
	   .cure = "Give the fact that the finding names with --set NAME=VALUE, or the board's U-Boot with "
		   "--uboot.")

BP_FINDING(
	ID_NOTHING_BOOTS, "nothing-boots", .severities = BP_AS_ERROR,
	.meaning = "U-Boot's commands end without starting a kernel.",
	.cause = "U-Boot searches the bootable partitions, or else the first, for extlinux/extlinux.conf and "
		 "boot.scr, at the top and in /boot. If it finds none, or what it finds has no boot command, "
		 "it "
		 "tries the network or stops at its prompt.",
	.cure = "Add one of those files, set the partition's bootable flag, or correct `bootcmd`.")

BP_FINDING(
	ID_LOAD_FAILED, "load-failed", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning =
		"U-Boot cannot load a file, or read sectors, that a script or extlinux.conf names. A warning "
		"if the boot goes on without it.",
	.cause = "A script goes on after a failed load, so the boot command finds nothing, or an earlier "
		 "file, "
		 "at that address. An extlinux.conf gives up the label.",
	.cure = "Add the file, or correct its name, its partition or the command that loads it.")

BP_FINDING(
	ID_COMMAND_FAILED, "command-failed", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "A command of a script or of the environment fails. A warning if the boot goes on.",
	.cause =
		"`source` refuses what is not a sound uImage or FIT with a script, and a syntax error ends a "
		"script. Other failures are passed over, and show only later.",
	.cure = "Correct the line that the finding names.")

BP_FINDING(
	ID_BOOT_REFUSED, "boot-refused", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning =
		"`bootm`, `booti` or `bootz` refuses its kernel, ramdisk or device tree. A warning if U-Boot "
		"then boots something else.",
	.cause = "`bootm` takes a uImage or FIT, `booti` an Image, and `bootz` a zImage. A ramdisk is a "
		 "uImage, "
		 "or is given as ADDRESS:SIZE. Each has to lie at the address in the command.",
	.cure = "Use the command that suits the file, with the addresses that the files were loaded to.")

BP_FINDING(
	ID_RAMDISK_SIZE, "ramdisk-size", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning =
		"The size in ADDRESS:SIZE is not that of the ramdisk's file. An error if it cuts the data.",
	.cause = "${filesize} is the size of whatever was loaded last. Linux gets only that much of the "
		 "ramdisk.",
	.cure = "Load the ramdisk last, or keep its ${filesize} in another variable.")

BP_FINDING(ID_DTB_MISSING, "dtb-missing", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning =
		   "The boot command gives the kernel no device tree. A warning for a 32-bit ARM kernel that "
		   "U-Boot may start with ATAGS.",
	   .cause = "U-Boot stops, or the kernel does before it has a console.",
	   .cure = "Load the board's device tree, and give its address as the command's third argument.")

BP_FINDING(
	ID_DTB_MISMATCH, "dtb-mismatch", .severities = BP_AS_WARNING,
	.meaning = "The kernel's device tree shares no `compatible` string with U-Boot's own.",
	.cause = "With the device tree of another chip, the kernel as a rule stops before it has a console.",
	.cure = "Load the device tree of this board.")

BP_FINDING(
	ID_ROOT_MISSING, "root-missing", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning =
		"There is no `root=`, or it names no file system on the card. A warning if the initramfs may "
		"not use it.",
	.cause =
		"Linux panics, or waits for the device for ever. Without an initramfs it knows device names, "
		"PARTUUID= and PARTLABEL=, but not UUID= or LABEL=.",
	.cure = "Name the partition as the remedy does. Waive this if the root is on another disk.")

BP_FINDING(ID_ROOT_NO_WAIT, "root-no-wait", .severities = BP_AS_WARNING,
	   .meaning = "Linux mounts its root from a card, and the command line lacks `rootwait`.",
	   .cause = "Cards are detected in the background, so Linux may panic before it has seen this one.",
	   .cure = "Add `rootwait` to the command line.")

BP_FINDING(
	ID_TRUST_BYPASSED, "trust-bypassed", .severities = BP_AS_WARNING,
	.meaning = "U-Boot verifies the kernel's FIT, but something that steers or joins that boot is not "
		   "signed.",
	.cause = "Whoever can write to the medium can change that stage, and have it boot something else or "
		 "change the command line.",
	.cure = "Sign each stage, put the boot command into U-Boot's default environment, and build U-Boot "
		"with CONFIG_ENV_IS_NOWHERE and without CONFIG_LEGACY_IMAGE_FORMAT.")

#endif
