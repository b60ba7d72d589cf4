/* Ramdisks that Linux cannot unpack because they are no initramfs. */
#include <string.h>

#include "base/bytes.h"
#include "check/linux/findings.h"
#include "check/linux/linux.h"

#define HEAD_SIZE 4096
#define MAKE_NEWC "make it with `bootpack build initramfs` or `cpio -o -H newc`"

enum contents {
	UNKNOWN,
	FILE_SYSTEM,
	ZEROS,
	UNUSABLE,
};

struct kind {
	enum contents contents;
	const char *text;
};

static struct kind kind_of(const uint8_t *head, size_t size)
{
	static const struct {
		size_t offset;
		const char *magic;
		struct kind kind;
	} known[] = {
		{ 257, "ustar", { UNUSABLE, "a tar archive" } },
		{ 0, "\xc7\x71", { UNUSABLE, "in the old binary cpio format" } },
		{ 0, "\x71\xc7", { UNUSABLE, "in the old binary cpio format" } },
		{ 0, "PK\3\4", { UNUSABLE, "a zip archive" } },
		{ 0, "7z\xbc\xaf", { UNUSABLE, "a 7-Zip archive" } },
		{ 0, "\177ELF", { UNUSABLE, "an ELF file" } },
		{ 0, "hsqs", { FILE_SYSTEM, "SquashFS" } },
		{ 0, "-rom1fs-", { FILE_SYSTEM, "romfs" } },
		{ 0, "\x45\x3d\xcd\x28", { FILE_SYSTEM, "cramfs" } },
		{ 0, "\x28\xcd\x3d\x45", { FILE_SYSTEM, "cramfs" } },
		{ 0x438, "\x53\xef", { FILE_SYSTEM, "ext2, ext3 or ext4" } },
	};

	if (size == 0)
		return (struct kind){ UNUSABLE, "empty" };
	for (size_t i = 0; i < BP_COUNT(known); i++)
		if (memcmp(head + known[i].offset, known[i].magic, strlen(known[i].magic)) == 0)
			return known[i].kind;
	return (struct kind){ UNKNOWN, "no cpio archive" };
}

static bool identify(struct bp_context *ctx, struct bp_blob data, struct kind *kind, struct bp_error *err)
{
	uint8_t head[HEAD_SIZE] = { 0 };
	size_t size = (size_t)bp_min(data.size, sizeof(head));
	uint64_t zeros;

	if (!bp_blob_read(data, 0, head, size, err) || !bp_blob_span(data, 0, &zeros, err))
		return false;
	const struct bp_codec *codec = bp_codec_detect(head, size);

	if (codec) {
		memset(head, 0, sizeof(head));
		if (!bp_decode_head(ctx, codec, data, head, sizeof(head), &size, err))
			return false;
	}
	*kind = kind_of(head, size);
	if (codec && size == 0)
		kind->text = "compressed data that is empty or damaged";
	else if (codec && bp_codec_detect(head, size))
		*kind = (struct kind){ UNUSABLE, "compressed twice" };
	else if (zeros > 0 && zeros == data.size)
		*kind = (struct kind){ ZEROS, "nothing but zeros" };
	return true;
}

static void report_file_system(struct bp_check *check, const char *place, const char *name, bool has_root)
{
	if (bp_check_kernel_lacks(check, "CONFIG_BLK_DEV_RAM"))
		bp_report(check->ctx, has_root ? BP_WARNING : BP_ERROR, place, ID_KERNEL_CONFIG,
			  "turn the option on, or use an initramfs",
			  "the kernel is built without CONFIG_BLK_DEV_RAM, so it cannot mount this %s image",
			  name);
	else
		bp_report(check->ctx, BP_NOTE, place, ID_RAMDISK_FORMAT,
			  "boot it with root=/dev/ram0; for an initramfs, " MAKE_NEWC,
			  "it is no cpio archive but an image of %s, which needs CONFIG_BLK_DEV_RAM", name);
}

bool bp_check_other_ramdisk(struct bp_check *check, const char *place, struct bp_blob data,
			    const struct bp_use *use, struct bp_error *err)
{
	struct bp_command_lines lines;
	bool has_root = false;
	struct kind kind;

	if (!identify(check->ctx, data, &kind, err) || !bp_command_lines_of(check, use, &lines, err))
		return false;
	for (size_t i = 0; i < lines.count; i++)
		has_root |= bp_command_line_has_root_device(&lines.items[i]);
	/* Zeros may hold the place of a ramdisk on purpose. */
	bool is_fatal = !has_root &&
			(kind.contents == UNUSABLE || (kind.contents == ZEROS && lines.items[0].is_certain));

	if (kind.contents == FILE_SYSTEM)
		report_file_system(check, place, kind.text, has_root);
	else if (kind.contents == UNKNOWN)
		bp_report(check->ctx, BP_NOTE, place, ID_RAMDISK_FORMAT, "for an initramfs, " MAKE_NEWC,
			  "it is %s: Linux will try it as a file system image, with CONFIG_BLK_DEV_RAM",
			  kind.text);
	else
		bp_report(check->ctx, is_fatal ? BP_ERROR : BP_WARNING, place, ID_RAMDISK_FORMAT, MAKE_NEWC,
			  "the ramdisk is %s, and Linux unpacks only newc cpio: it will look for a root "
			  "device instead",
			  kind.text);
	return true;
}
