/* Turning damage to an initramfs into findings. */
#include "format/initramfs/read/fault.h"

#include <inttypes.h>
#include <stdio.h>

#include "format/initramfs/findings.h"

struct description {
	const char *cause;
	const char *kernel_message; /* what follows "Initramfs unpacking failed: "; NULL if none or unknown */
	const char *remedy;
};

#define COPY_AGAIN "copy or build the file again"
#define PAD_SEGMENTS "pad each segment with NULs to a multiple of 4 bytes before joining them"
#define INVALID_MAGIC "invalid magic at start of compressed archive"

static const struct description descriptions[] = {
	[BP_FAULT_JUNK] = { "the bytes are neither cpio, a compressed stream nor NULs", INVALID_MAGIC,
			    "cut the file there, or pad it with NULs instead" },
	[BP_FAULT_JUNK_IN_STREAM] = { "the bytes are neither cpio nor NULs", "junk within compressed archive",
				      "compress only cpio archives, and only once" },
	[BP_FAULT_MISALIGNED_ARCHIVE] = { "a plain archive does not start at a multiple of 4", INVALID_MAGIC,
					  PAD_SEGMENTS },
	[BP_FAULT_BROKEN_PADDING] = { "what follows an entry does not start at a multiple of 4",
				      "broken padding", PAD_SEGMENTS },
	[BP_FAULT_AFTER_LZ4] = { "Linux takes what follows an lz4 stream for one more block of it", NULL,
				 "put the lz4 segment last, or four NULs after it" },
	[BP_FAULT_NO_MAGIC] = { "a cpio header is due, but its magic is missing", "no cpio magic",
				COPY_AGAIN },
	[BP_FAULT_ODC] = { "the archive is in the old portable cpio format",
			   "incorrect cpio method used: use -H newc option", "make it with cpio -H newc" },
	[BP_FAULT_UNTERMINATED_NAME] = { "an entry's name does not end in a NUL", "malformed archive",
					 COPY_AGAIN },
	[BP_FAULT_BROKEN_BOOTCONFIG] = { "a bootconfig trailer with a wrong size or checksum is read as junk",
					 INVALID_MAGIC,
					 "cut the file there, and attach the bootconfig again" },
	[BP_FAULT_CHECKSUM] = { "the data does not match its checksum", "bad data checksum", COPY_AGAIN },
	[BP_FAULT_CUT] = { "the archive is cut short inside an entry", NULL, COPY_AGAIN },
};

static const struct description stream_cut = {
	"the stream ends inside an entry", "junk at the end of compressed archive",
	"compress the whole archive as one stream; parallel compressors such as pbzip2 split it anywhere"
};

static struct description describe(const struct bp_scan *scan, enum bp_fault fault)
{
	const struct bp_error *error = &scan->cursor.error;

	if (fault != BP_FAULT_CUT)
		return descriptions[fault];
	if (scan->cursor.failed)
		return (struct description){ error->message, NULL,
					     error->remedy[0] ? error->remedy : COPY_AGAIN };
	return scan->in_stream ? stream_cut : descriptions[fault];
}

static void report(struct bp_scan *scan, enum bp_fault fault, const char *where, struct description text)
{
	struct bp_context *ctx = scan->ctx;
	char what[600], effect[100] = "";

	if (scan->in_entry)
		snprintf(what, sizeof(what), "%s, in \"%.400s\"", where, scan->entry.name);
	else
		snprintf(what, sizeof(what), "%s", where);
	if (text.kernel_message)
		snprintf(effect, sizeof(effect), "; Linux stops there with \"%s\"", text.kernel_message);

	if (fault == BP_FAULT_CHECKSUM)
		bp_report(ctx, BP_ERROR, scan->place, ID_INITRAMFS_CHECKSUM, text.remedy, "%s: %s%s", what,
			  text.cause, effect);
	else if (fault == BP_FAULT_CUT && !scan->cursor.failed)
		bp_report(ctx, BP_ERROR, scan->place, ID_INITRAMFS_TRUNCATED, text.remedy, "%s: %s%s", what,
			  text.cause, effect);
	else
		bp_report(ctx, BP_ERROR, scan->place, ID_INITRAMFS_DAMAGED, text.remedy, "%s: %s%s", what,
			  text.cause, effect);
}

bool bp_scan_fault(struct bp_scan *scan, enum bp_fault fault, uint64_t position)
{
	struct description text = describe(scan, fault);
	uint64_t offset = position;
	char where[120];

	scan->ended = true;
	if (scan->cursor.failed && scan->cursor.error.kind != BP_ERROR_INVALID) {
		scan->error = scan->cursor.error;
		scan->failed = true;
		return false;
	}
	if (scan->in_stream) {
		const struct bp_stream_place *stream = bp_scan_last_stream(scan);

		offset = stream->offset;
		snprintf(where, sizeof(where),
			 "at decoded offset 0x%" PRIx64 " of the %s stream at offset 0x%" PRIx64,
			 position - stream->start, bp_codec_name(stream->codec), offset);
	} else {
		snprintf(where, sizeof(where), "at offset 0x%" PRIx64, offset);
	}
	scan->survey.damage = (struct bp_initramfs_damage){ true, offset };
	report(scan, fault, where, text);
	return false;
}
