/* What the early scanner sees: it compares the start of stored names, and decodes nothing. */
#include "format/initramfs/read/early.h"

#include <string.h>

#include "base/bytes.h"

#define MAX_FILES 256

static const struct {
	const char *prefix;
	bool is_microcode;
} wanted[] = {
	{ "kernel/x86/microcode/GenuineIntel.bin", true },
	{ "kernel/x86/microcode/AuthenticAMD.bin", true },
	{ "kernel/firmware/acpi/", false },
};

static enum bp_early_sight judge(struct bp_early_scan *early, const struct bp_cpio_entry *entry, size_t kind)
{
	bool repeated = wanted[kind].is_microcode && early->vendors_seen & 1U << kind;

	if (early->gave_up)
		return BP_EARLY_TOO_LATE;
	if (bp_cpio_without_root(entry->name) != entry->name)
		return BP_EARLY_PREFIXED;
	if (!S_ISREG(entry->header.mode))
		return BP_EARLY_NO_DATA;
	early->vendors_seen |= 1U << kind;
	if (repeated)
		return BP_EARLY_NOT_FIRST;
	return entry->header.size ? BP_EARLY_SEEN : BP_EARLY_NO_DATA;
}

bool bp_early_scan_entry(struct bp_context *ctx, struct bp_early_scan *early,
			 const struct bp_cpio_entry *entry, struct bp_error *err)
{
	const char *name = bp_cpio_without_root(entry->name);

	early->gave_up |= entry->decoded;
	if (S_ISDIR(entry->header.mode) || early->files.count >= MAX_FILES)
		return true;
	for (size_t kind = 0; kind < BP_COUNT(wanted); kind++) {
		struct bp_early_file file = { .is_microcode = wanted[kind].is_microcode };

		if (strncmp(name, wanted[kind].prefix, strlen(wanted[kind].prefix)) != 0)
			continue;
		file.sight = judge(early, entry, kind);
		file.name = bp_copy(ctx, entry->name, strlen(entry->name), err);
		return file.name && bp_list_add(ctx, &early->files, file, err);
	}
	return true;
}
