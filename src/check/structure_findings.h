/* What the rules about a FIT's nodes and labels can find. */
#ifndef BP_CHECK_STRUCTURE_FINDINGS_H
#define BP_CHECK_STRUCTURE_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("FIT configurations and labels")

BP_FINDING(ID_PROPERTY_MISSING, "property-missing", .severities = BP_AS_ERROR | BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "An image lacks a property that its role needs.",
	   .cause = "U-Boot reads `type`, `arch`, `os`, `load` and `entry` to decide whether and where to "
		    "load an image, and stops when one that it needs is absent.",
	   .cure = "Add the property that the message names to the image's node.")

BP_FINDING(ID_NAME_UNKNOWN, "name-unknown", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "U-Boot knows no such type, system, architecture or compression. Also for a uImage.",
	   .cause = "U-Boot looks these names up in fixed tables. An unknown one matches nothing, so it "
		    "refuses the image or treats it as something else.",
	   .cure = "Use U-Boot's spelling, such as \"arm64\", \"flat_dt\" or \"gzip\".")

BP_FINDING(ID_TYPE_MISMATCH, "type-mismatch", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "An image's type does not suit the role that a configuration gives it.",
	   .cause = "U-Boot checks that the image named as a kernel, ramdisk or device tree has that type, "
		    "and refuses to load it otherwise.",
	   .cure = "Correct the image's `type`, or the configuration if it names the wrong image.")

BP_FINDING(ID_ADDRESS_MALFORMED, "address-malformed", .severities = BP_AS_WARNING,
	   .meaning = "`load` or `entry` is not one or two cells.",
	   .cause = "U-Boot reads an address as 32-bit cells. A string or a byte array gives it a "
		    "meaningless number, or none.",
	   .cure = "Write it without quotes: <0x40400000>, or <0x1 0x40400000> above 4 GiB.")

BP_FINDING(ID_NODE_IGNORED, "node-ignored", .severities = BP_AS_WARNING,
	   .meaning = "A node has an `algo`, but its name does not make it a hash, signature or cipher.",
	   .cause = "U-Boot recognises these nodes by name alone. The image is then not checked, or not "
		    "decrypted, although its source suggests so.",
	   .cure = "Start the node's name with `hash` or `signature`, or call it exactly `cipher`.")

BP_FINDING(
	ID_PROPERTY_IGNORED, "property-ignored", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "A configuration names an image with a misspelt property, or a second kernel or ramdisk. "
		   "An error with `--uboot` if that leaves it without a kernel.",
	.cause = "U-Boot ignores properties that it does not know, so it boots without that image. A kernel "
		 "that lacks its ramdisk or device tree then fails later, and further from the cause.",
	.cure = "Use the property that the message suggests, such as `ramdisk`, `fdt` or `loadables`.")

BP_FINDING(
	ID_IMAGE_UNUSED, "image-unused", .severities = BP_AS_WARNING,
	.meaning = "No configuration uses an image.",
	.cause = "It takes space, and no configuration's signature covers it. Often a configuration was "
		 "meant to name it.",
	.cure = "Name it in a configuration, or remove it. Waive this if a script loads the image by name.")

BP_FINDING(ID_CONFIG_NO_KERNEL, "config-no-kernel", .severities = BP_AS_WARNING,
	   .meaning = "A configuration has nothing to start.",
	   .cause = "`bootm` needs a kernel, and an SPL needs firmware. A configuration with neither is of "
		    "use only for adding overlays to another.",
	   .cure = "Add `kernel` or `firmware` to the configuration.")

BP_FINDING(ID_CONFIG_MATCH, "config-match", .severities = BP_AS_NOTE,
	   .meaning = "This configuration is the best match for `--compatible`.",
	   .cause = "A U-Boot that is built with CONFIG_FIT_BEST_MATCH boots this one and not the default, "
		    "so its findings matter most.",
	   .cure = "Nothing needs doing. To check only this configuration, name it with --config.")

BP_FINDING(ID_CONFIG_NO_DEFAULT, "config-no-default", .severities = BP_AS_ERROR | BP_AS_NOTE,
	   .meaning = "No configuration is the default. An error if the U-Boot that `--uboot` names finds no "
		      "other.",
	   .cause = "A plain `bootm ADDRESS` has no configuration to take, unless U-Boot picks one by best "
		    "match.",
	   .cure = "Add `default` to /configurations, or name the configuration: `bootm ADDRESS#NAME`.")

BP_FINDING(ID_CONFIG_NONE, "config-none", .severities = BP_AS_NOTE,
	   .meaning = "The FIT has no configuration.",
	   .cause = "Each image then has to be named in the boot command, and no signature can bind the "
		    "images together.",
	   .cure = "Add /configurations with a node that names the images, unless a script takes them one by "
		   "one.")

BP_FINDING(
	ID_DESCRIPTION_MISSING, "description-missing", .severities = BP_AS_NOTE,
	.meaning = "Images or configurations have no `description`.",
	.cause = "The specification asks for one, and listings show it. `bootm` does not mind its absence.",
	.cure = "Add a `description` to those nodes.")

BP_FINDING(ID_RAMDISK_COMPRESSION, "ramdisk-compression", .severities = BP_AS_WARNING,
	   .meaning = "A FIT's ramdisk has a compression label, which U-Boot ignores.",
	   .cause = "U-Boot hands a ramdisk to Linux as it is stored, and warns that the label is "
		    "deprecated. Linux finds the compression by itself.",
	   .cure = "Write compression = \"none\", even for a compressed ramdisk.")

BP_FINDING(
	ID_OS_MISMATCH, "os-mismatch", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "An image's `os` is one that `bootm` does not take, or is not Linux for a Linux kernel.",
	.cause = "The label decides how U-Boot starts a kernel. Under another system's, Linux gets no device "
		 "tree, or is not started at all.",
	.cure = "Label the kernel and the ramdisk linux.")

#endif
