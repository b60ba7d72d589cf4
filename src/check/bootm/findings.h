/* What depends on the release and the build of U-Boot. */
#ifndef BP_CHECK_BOOTM_FINDINGS_H
#define BP_CHECK_BOOTM_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("U-Boot's release and build")

BP_FINDING(ID_UBOOT_OPTION, "uboot-option", .severities = BP_AS_ERROR | BP_AS_NOTE,
	   .meaning = "The boot needs an option of U-Boot. An error if the build that `--uboot` names lacks "
		      "it; without that, a note for options that many builds lack.",
	   .cause = "Each format, codec, hash, padding and cipher is a build option, and so are overlays. "
		    "U-Boot refuses an image that needs a missing one. Without CONFIG_FIT_SIGNATURE it "
		    "verifies nothing, whatever keys it has.",
	   .cure = "Build U-Boot with the option, or build the image without what needs it.")

BP_FINDING(ID_CONFIG_NO_MATCH, "config-no-match", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "U-Boot finds no configuration for the board, or cannot read the one that is.",
	   .cause = "A U-Boot that picks by best match compares its own `compatible` with each "
		    "configuration's, or with its device tree's. It cannot read a compressed device tree, "
		    "nor from 2026.04 on an unaligned one. With no match it takes the default, which may be "
		    "another board's, or none if it is older than 2025.04.",
	   .cure = "Add the board's device tree, or give the right configuration a `compatible` property. If "
		   "the boot command names a configuration, give it with --config.")

BP_FINDING(
	ID_CONFIG_SHADOWED, "config-shadowed", .severities = BP_AS_WARNING,
	.meaning = "A variant's configuration matches the board as well as the board's own, and comes first.",
	.cause = "A variant's device tree lists the plain board's `compatible` after its own. U-Boot takes "
		 "the first configuration that has the string, wherever in its list.",
	.cure = "Put the plain board's configuration ahead of those of its variants.")

BP_FINDING(ID_IMAGE_ALIGNMENT, "image-alignment", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The FIT is read to an address that is not a multiple of 8.",
	   .cause = "A FIT is a device tree, and the libfdt of U-Boot 2026.04 and later reads none at such "
		    "an address. `bootm` says \"Wrong Image Type\".",
	   .cure = "Read it to a multiple of 8.")

BP_FINDING(
	ID_LOAD_OVER_UBOOT, "load-over-uboot", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "The image, or something loaded from it, lies at the top of RAM, where U-Boot is.",
	.cause = "U-Boot moves itself, its heap and its stack to the top of RAM. What lands there may crash "
		 "it or be overwritten by it, and from 2025.10 on it refuses to load a kernel there.",
	.cure = "Choose an address below the one that the remedy gives. `bdinfo` on the board lists what "
		"U-Boot has reserved.")

BP_FINDING(ID_HEAP_TOO_SMALL, "heap-too-small", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "Decrypting or unpacking takes more than U-Boot's heap. A warning if only the default "
		      "size is known.",
	   .cause = "U-Boot decrypts each image into its heap, and takes 20 times the stored size there for "
		    "a compressed device tree without a load address. It frees none of that during a boot.",
	   .cure = "Raise CONFIG_SYS_MALLOC_LEN, or compress the image before it is encrypted.")

BP_FINDING(ID_KERNEL_NOLOAD_ENCRYPTED, "kernel-noload-encrypted", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "An uncompressed `kernel_noload` is encrypted.",
	   .cause = "Such a kernel runs where it lies, and once decrypted it lies in U-Boot's heap. From "
		    "2025.10 on U-Boot refuses that; before, the kernel starts among U-Boot's own data.",
	   .cure = "Give it the type \"kernel\" and a load address.")

BP_FINDING(ID_OVERLAY_BASE_NO_LOAD, "overlay-base-no-load", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A device tree that gets overlays has no load address.",
	   .cause = "Before 2025.04, U-Boot applies overlays to the device tree where it lies. It refuses "
		    "one that is embedded in the FIT, and lets an external one grow over what follows it.",
	   .cure = "Give the base a load address, with room behind it for the overlays.")

BP_FINDING(
	ID_OVERLAY_COMPRESSED, "overlay-compressed", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "An overlay is compressed.",
	.cause = "From 2025.04 on, U-Boot takes an overlay as it is stored, and fails with FDT_ERR_BADMAGIC.",
	.cure = "Store overlays uncompressed.")

#endif
