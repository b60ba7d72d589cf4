/* The faults of one run of `bootm`, in words. */
#include <inttypes.h>

#include "base/bytes.h"
#include "base/units.h"
#include "check/bootm/findings.h"
#include "check/bootm/verdicts.h"
#include "check/memory_findings.h"
#include "check/payload_findings.h"
#include "check/structure_findings.h"

#define GIVE_LOAD "give it type \"kernel\" and a load address"

/** A fault, and where to say what it means. */
struct occasion {
	struct bp_runs *runs;
	const struct bp_bootm *run;
	const struct bp_fault *fault;
	const struct bp_boot_payload *payload;
	enum bp_severity severity;
};

static void say(const struct occasion *occasion, struct bp_finding_id id, const char *remedy,
		const char *message)
{
	bp_say(occasion->runs, (struct bp_topic){ id, occasion->payload, NULL }, occasion->severity,
	       occasion->payload->place, remedy, "%s", message);
}

static void on_fit_unaligned(struct occasion *at)
{
	bp_say(at->runs, (struct bp_topic){ .id = ID_IMAGE_ALIGNMENT }, at->severity,
	       at->run->plan->boot->image->place, "read it to a multiple of 8",
	       "the address 0x%" PRIx64 " is not 8-byte aligned, so U-Boot sees no FIT there",
	       at->fault->value);
}

static void on_uimage_arch(struct occasion *at)
{
	say(at, ID_KERNEL_ARCH, bp_phrase("label it %s, if the kernel is for this board", at->run->arch).text,
	    bp_phrase("it is labelled %s, which a U-Boot for %s refuses", at->payload->arch, at->run->arch)
		    .text);
}

static void on_kernel_arch(struct occasion *at)
{
	say(at, ID_KERNEL_ARCH, "use the kernel that was built for this board",
	    bp_phrase("the kernel was built for %s, and U-Boot starts it as %s code",
		      at->payload->kernel.arch, at->run->arch)
		    .text);
}

static void on_started_as_32_bit(struct occasion *at)
{
	say(at, ID_KERNEL_ARCH, "label every image of this boot arm64",
	    "its arch is \"arm\", and U-Boot goes by the image that it read last: it starts the arm64 kernel "
	    "the 32-bit way, without its device tree");
}

static void on_no_image_header(struct occasion *at)
{
	say(at, ID_KERNEL_HEADER, "use the Image from arch/arm64/boot",
	    "it lacks the header of a Linux Image for arm64, which U-Boot insists on");
}

static void on_noload_addresses(struct occasion *at)
{
	say(at, ID_PROPERTY_MISSING, "add load = <0>; and entry = <0>;",
	    "U-Boot demands `load` and `entry` even of a kernel_noload");
}

static void on_noload_compressed(struct occasion *at)
{
	say(at, ID_KERNEL_NOLOAD_COMPRESSED, GIVE_LOAD ", or store it uncompressed",
	    "U-Boot has nowhere to decompress a kernel_noload to");
}

static void on_noload_too_large(struct occasion *at)
{
	say(at, ID_COMPRESSION_RATIO, GIVE_LOAD,
	    bp_phrase("this kernel_noload expands to %s, which is too large for the buffer of %s that U-Boot "
		      "takes "
		      "for it, a few times its stored size",
		      bp_size_text(at->fault->value).text, bp_size_text(at->fault->limit).text)
		    .text);
}

static void on_noload_encrypted(struct occasion *at)
{
	say(at, ID_KERNEL_NOLOAD_ENCRYPTED, GIVE_LOAD,
	    "U-Boot decrypts this kernel_noload into its own heap, where a kernel must not run");
}

static void on_kernel_too_large(struct occasion *at)
{
	bool known = at->fault->is_certain;

	/* A builder cannot be told the board's limit, and many boards raise it. */
	if (at->run->plan->boot->quick)
		return;
	say(at, ID_KERNEL_TOO_LARGE,
	    known ? "raise CONFIG_SYS_BOOTM_LEN, or move a built-in initramfs out of the kernel"
		  : "give the board's CONFIG_SYS_BOOTM_LEN with --bootm-len or --uboot to be sure",
	    bp_phrase("the kernel takes %s when loaded, and U-Boot's %s is %s",
		      bp_size_text(at->fault->value).text,
		      known ? "limit" : "default limit for this architecture",
		      bp_size_text(at->fault->limit).text)
		    .text);
}

static void on_kernel_unaligned(struct occasion *at)
{
	uint64_t address = at->fault->value, offset = at->fault->limit % BP_KERNEL_ALIGNMENT;
	const struct bp_phrase rule =
		bp_phrase("a multiple of 2 MiB plus the kernel's text offset, 0x%" PRIx64, offset);

	if (bp_boot_loads(*at->fault->step))
		say(at, ID_KERNEL_ALIGNMENT,
		    bp_phrase("load it at 0x%" PRIx64, bp_round_up(address, BP_KERNEL_ALIGNMENT) + offset)
			    .text,
		    bp_phrase("the load address 0x%" PRIx64 " is not %s, and U-Boot leaves it there", address,
			      rule.text)
			    .text);
	else
		say(at, ID_KERNEL_ALIGNMENT, GIVE_LOAD,
		    bp_phrase("this kernel_noload runs where it lies in the image, which is not %s",
			      rule.text)
			    .text);
}

static const char *remedy_for_entry(const struct occasion *at)
{
	if (!bp_boot_loads(*at->fault->step))
		return "make the entry point 0; for a kernel_noload it is an offset";
	return bp_boot_label_is(at->payload->os, "linux")
		       ? "for Linux, make the entry point equal to the load address"
		       : "make the entry point the address of its first instruction";
}

static void on_entry_outside(struct occasion *at)
{
	bool is_unset = at->fault->value == 0 && at->fault->step->role == BP_ROLE_FIRMWARE;

	/* U-Boot's build writes 0 if the board names no start. In a FIT, SPL reads it as the load address. */
	if (is_unset && at->run->plan->boot->fit)
		return;
	if (is_unset && bp_boot_label_is(at->payload->os, "u-boot")) {
		at->severity = BP_NOTE;
		say(at, ID_ENTRY_OUTSIDE, "use it with the SPL that was built with it",
		    "the entry point is 0: an old SPL starts U-Boot at its load address, and a current one "
		    "jumps to 0");
	} else if (bp_boot_is_x86(at->payload->arch)) {
		say(at, ID_ENTRY_OUTSIDE, bp_phrase("label it %s", at->run->arch).text,
		    "its arch is x86's, so U-Boot takes the entry point from a setup image, and jumps to 0");
	} else {
		say(at, ID_ENTRY_OUTSIDE, remedy_for_entry(at),
		    bp_phrase("the entry point 0x%" PRIx64 " is outside what is loaded at 0x%" PRIx64,
			      at->fault->value, at->fault->limit)
			    .text);
	}
}

static void on_entry_not_start(struct occasion *at)
{
	say(at, ID_ENTRY_NOT_START, remedy_for_entry(at),
	    bp_phrase("this kernel starts at its first byte, but the entry point is %" PRIu64
		      " bytes further on",
		      at->fault->value - at->fault->limit)
		    .text);
}

static void on_no_room(struct occasion *at)
{
	say(at, ID_LOAD_OUTSIDE_RAM, "raise bootm_size, initrd_high or fdt_high, or make it smaller",
	    bp_phrase("U-Boot has to move its %s below 0x%" PRIx64 ", and finds no room there",
		      bp_size_text(at->fault->value).text, at->fault->limit)
		    .text);
}

static void on_heap_full(struct occasion *at)
{
	bool known = at->fault->is_certain;

	if (at->run->plan->boot->quick)
		return;
	say(at, ID_HEAP_TOO_SMALL,
	    known ? "raise CONFIG_SYS_MALLOC_LEN" : "give U-Boot's build with --uboot to be sure",
	    bp_phrase("to %s it, U-Boot needs %s of heap, and %s %s",
		      at->payload->encrypted ? "decrypt" : "unpack", bp_size_text(at->fault->value).text,
		      known ? "has" : "by default has", bp_size_text(at->fault->limit).text)
		    .text);
}

static void on_overlay_base(struct occasion *at)
{
	say(at, ID_OVERLAY_BASE_NO_LOAD,
	    "give it a load address (`--dtb-load` without a source), with room behind it for the overlays",
	    at->fault->is_certain ? "it has no load address, and U-Boot refuses to apply overlays to a "
				    "device tree inside the FIT"
				  : "it has no load address, so its overlays make it grow over whatever "
				    "follows it in the FIT");
}

static void on_overlay_compressed(struct occasion *at)
{
	say(at, ID_OVERLAY_COMPRESSED, "store it uncompressed", "U-Boot does not decompress an overlay");
}

static void on_dtb_unaligned(struct occasion *at)
{
	bool is_refused = at->fault->kind == BP_FAULT_DTB_UNREADABLE;
	const char *outcome =
		is_refused ? "U-Boot refuses it" : "a current Linux refuses it unless U-Boot moves it";

	if (bp_boot_loads(*at->fault->step) || at->payload->is_loose) {
		say(at, ID_TREE_ALIGNMENT, "make it a multiple of 8",
		    bp_phrase("the load address 0x%" PRIx64 " is not 8-byte aligned, so %s", at->fault->value,
			      outcome)
			    .text);
		return;
	}
	if (!is_refused && !bp_may_leave_dtb(at->run))
		at->severity = BP_NOTE;
	say(at, ID_TREE_ALIGNMENT,
	    at->run->plan->boot->fit ? "give it a load address, or build with --external --align 8"
				     : "build it with `bootpack build uimage`, which aligns it",
	    bp_phrase("it has no load address and is not 8-byte aligned at offset 0x%" PRIx64 ", so %s",
		      at->payload->position, outcome)
		    .text);
}

static void on_dtb_size(struct occasion *at)
{
	say(at, ID_TREE_FORMAT, "use the .dtb as dtc wrote it; dtc -p adds room inside it",
	    bp_phrase("this part has %" PRIu64 " bytes and its device tree %" PRIu64 ", which U-Boot refuses",
		      at->fault->value, at->fault->limit)
		    .text);
}

void bp_judge_faults(struct bp_runs *runs, const struct bp_bootm *run)
{
	static void (*const handlers[])(struct occasion *) = {
		[BP_FAULT_FIT_UNALIGNED] = on_fit_unaligned,
		[BP_FAULT_UIMAGE_ARCH] = on_uimage_arch,
		[BP_FAULT_KERNEL_ARCH] = on_kernel_arch,
		[BP_FAULT_STARTED_AS_32_BIT] = on_started_as_32_bit,
		[BP_FAULT_NO_IMAGE_HEADER] = on_no_image_header,
		[BP_FAULT_NOLOAD_ADDRESSES] = on_noload_addresses,
		[BP_FAULT_NOLOAD_COMPRESSED] = on_noload_compressed,
		[BP_FAULT_NOLOAD_TOO_LARGE] = on_noload_too_large,
		[BP_FAULT_NOLOAD_ENCRYPTED] = on_noload_encrypted,
		[BP_FAULT_KERNEL_TOO_LARGE] = on_kernel_too_large,
		[BP_FAULT_KERNEL_UNALIGNED] = on_kernel_unaligned,
		[BP_FAULT_ENTRY_OUTSIDE] = on_entry_outside,
		[BP_FAULT_ENTRY_NOT_START] = on_entry_not_start,
		[BP_FAULT_NO_ROOM] = on_no_room,
		[BP_FAULT_HEAP_FULL] = on_heap_full,
		[BP_FAULT_OVERLAY_BASE] = on_overlay_base,
		[BP_FAULT_OVERLAY_COMPRESSED] = on_overlay_compressed,
		[BP_FAULT_DTB_UNREADABLE] = on_dtb_unaligned,
		[BP_FAULT_DTB_UNALIGNED] = on_dtb_unaligned,
		[BP_FAULT_DTB_SIZE] = on_dtb_size,
	};

	bp_list_each(fault, &run->faults) {
		struct occasion occasion = { runs, run, fault, fault->step->payload,
					     fault->is_certain ? BP_ERROR : BP_WARNING };

		handlers[fault->kind](&occasion);
	}
}
