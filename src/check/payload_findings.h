/* What the rules about a payload's bytes can find. */
#ifndef BP_CHECK_PAYLOAD_FINDINGS_H
#define BP_CHECK_PAYLOAD_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Payloads")

BP_FINDING(ID_CONFIG_NO_TREE, "config-no-tree", .severities = BP_AS_ERROR | BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "An ARM or RISC-V kernel's configuration has no device tree. More than a note if the "
		      "FIT holds one that no configuration uses.",
	   .cause = "These kernels learn of their hardware only from a device tree. U-Boot has to get one "
		    "elsewhere, or the kernel stops before it has a console.",
	   .cure = "Add `fdt` to the configuration, or pass a device tree as the third argument of `bootm`.")

BP_FINDING(ID_COMPRESSION_LABEL, "compression-label", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The data is not compressed as its label says.",
	   .cause = "U-Boot believes the label and does not look at the data. It then fails to decompress, "
		    "or runs compressed bytes as code.",
	   .cure = "Make the label match the data. A label does not compress anything: compress the file "
		   "before the build.")

BP_FINDING(ID_COMPRESSION_VARIANT, "compression-variant", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "U-Boot cannot decode this variant of the compression, or only a newer one can.",
	   .cause = "U-Boot's decoders are small, and each takes only part of its format, such as lz4 frames "
		    "with independent blocks.",
	   .cure = "Compress the data again with `--compress`, which writes the variant that U-Boot reads.")

BP_FINDING(ID_COMPRESSION_DAMAGED, "compression-damaged", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The compressed data is damaged or cut short.",
	   .cause = "U-Boot stops with a decompression error or, since it does not check every checksum, "
		    "runs damaged code.",
	   .cure = "Compress the original file again, and build the image from that.")

BP_FINDING(ID_COMPRESSION_STREAMS, "compression-streams", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The data is several streams, and U-Boot decodes only the first.",
	   .cause = "Compressed files that were joined, or written by some parallel compressors, are several "
		    "streams. U-Boot loads the first and reports success.",
	   .cure = "Compress the whole file as one stream.")

BP_FINDING(ID_COMPRESSION_RATIO, "compression-ratio", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A device tree or loadable expands to more than the 20 times that U-Boot allows, or a "
		      "`kernel_noload` to more than 8 times (4 before 2026.10).",
	   .cause = "U-Boot does not know the decompressed size in advance, so it allows a fixed multiple of "
		    "the stored size and fails beyond it.",
	   .cure = "Store the image uncompressed.")

BP_FINDING(ID_PAYLOAD_WRAPPED, "payload-wrapped", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A kernel, ramdisk or device tree still has a uImage header of its own.",
	   .cause = "U-Boot takes off only the outer header. The inner one is then run as code, or handed to "
		    "Linux as part of the ramdisk or device tree.",
	   .cure = "Use the file that the uImage was made from; `bootpack cat FILE data` gives it.")

BP_FINDING(ID_KERNEL_FORMAT, "kernel-format", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The kernel is empty, or is an ELF file, an EFI zboot program or a device tree.",
	   .cause = "`bootm` jumps to the bytes of a Linux kernel. It parses neither an ELF header nor an "
		    "EFI program's.",
	   .cure = "Use the Image or zImage from arch/*/boot, not vmlinux. Label a zboot program with os = "
		   "\"efi\", or use the Image inside it.")

BP_FINDING(ID_KERNEL_HEADER, "kernel-header", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "An arm64 or RISC-V kernel has no Image header.",
	   .cause = "U-Boot reads that header to place the kernel, and newer versions refuse a kernel "
		    "without it. The file may be compressed, or no kernel at all.",
	   .cure = "Use the Image from arch/*/boot.")

BP_FINDING(ID_KERNEL_ARCH, "kernel-arch", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The kernel was built for another architecture than a label says, or than U-Boot "
		      "starts it as. In a FIT, U-Boot goes by the `arch` of the image that it read last.",
	   .cause = "The label decides how U-Boot starts the kernel, and the processor cannot run another "
		    "architecture's code.",
	   .cure = "Correct the label, or use the kernel that was meant.")

BP_FINDING(
	ID_KERNEL_NOLOAD_COMPRESSED, "kernel-noload-compressed", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "A compressed `kernel_noload` needs U-Boot 2024.04 or later.",
	.cause = "A `kernel_noload` runs where it lies, so older U-Boots have nowhere to decompress it to.",
	.cure = "Give it the type \"kernel\" and a load address, or store it uncompressed.")

BP_FINDING(ID_TREE_FORMAT, "tree-format", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "What should be a flattened device tree is not one.",
	   .cause = "U-Boot checks the header of a device tree, and stops if it is not one.",
	   .cure = "Use the compiled .dtb, not its source or another file.")

BP_FINDING(ID_TREE_IS_OVERLAY, "tree-is-overlay", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A configuration's first device tree is an overlay.",
	   .cause = "The first device tree of a configuration is the base, and the others are applied to it. "
		    "An overlay alone describes no processor and no memory.",
	   .cure = "List the base first: fdt = \"base\", \"overlay\". Waive this for a configuration that is "
		   "only added to another with #.")

BP_FINDING(
	ID_OVERLAY_FAILED, "overlay-failed", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "An overlay does not apply to its base. A warning if a script then loads the base again.",
	.cause = "U-Boot stops the boot when an overlay fails. Most often the base lacks the label that "
		 "the overlay refers to, or has no symbols at all.",
	.cure = "Compile the base with `dtc -@`, and check that the overlay was written for this base.")

BP_FINDING(ID_OVERLAY_UNCHECKED, "overlay-unchecked", .severities = BP_AS_WARNING,
	   .meaning = "The overlays were too large or too many to try in one run.",
	   .cause = "Applying overlays is slow for large device trees, so the work is bounded. Nothing is "
		    "known of those that were not tried.",
	   .cure = "Check the configurations one at a time with --config.")

BP_FINDING(ID_INITRD_RANGE, "initrd-range", .severities = BP_AS_WARNING,
	   .meaning = "The range in the device tree's `/chosen` is not the ramdisk's size.",
	   .cause = "Linux unpacks exactly that range. Unless the boot loader corrects it, Linux misses the "
		    "end of the archive or parses what lies after it.",
	   .cure = "Correct `linux,initrd-start` and `linux,initrd-end`, or remove them and let U-Boot write "
		   "them.")

BP_FINDING(ID_TREE_TOO_LARGE, "tree-too-large", .severities = BP_AS_ERROR,
	   .meaning = "An arm64 kernel's device tree is larger than 2 MiB.",
	   .cause = "Linux maps no more than that for it, and stops before it has a console.",
	   .cure = "Move large values, such as firmware, out of the device tree.")

#endif
