/* Reading blocks of a disk, and bytes of flash. */
#include <inttypes.h>

#include "base/bytes.h"
#include "boot/shell/commands/commands.h"
#include "boot/shell/devices.h"

#define TO_THE_END UINT64_MAX

struct range {
	uint64_t offset, size;
	const struct bp_unknown *unknown;
};

/** Reads from the volume that was found. An image may be shorter than its device, so a read may be cut. */
static const struct bp_load *read_range(struct bp_shell *shell, struct bp_found found, struct range range,
					const char *address)
{
	if (found.result == BP_LOADED && found.device->is_directory)
		found = bp_found_unknown(
			bp_shell_unknown(shell, NULL, "what the disk holds outside its files"));
	else if (found.result == BP_LOADED && range.unknown)
		found = bp_found_unknown(range.unknown);
	struct bp_load load = bp_shell_load_of(shell, &found, NULL, address);

	load.kind = BP_LOAD_RAW;
	load.offset = range.offset;
	if (found.result == BP_LOADED) {
		const struct bp_blob all =
			found.file.presence == BP_PRESENT ? found.file.data : found.volume->data;
		const char *place = found.file.place ? found.file.place : found.volume->place;

		load.place =
			range.offset ? bp_shell_printf(shell, "%s: @0x%" PRIx64, place, range.offset) : place;
		load.name = load.place;
		load.data = bp_blob_slice(all, range.offset, range.size);
		if (range.offset >= all.size)
			load.result = BP_LOAD_OUT_OF_RANGE;
	}
	return bp_shell_record(shell, load);
}

/** The two words from `first` on. */
static struct range range_of_blocks(const struct bp_shell *shell, struct bp_words words, size_t first)
{
	const uint64_t most = UINT64_MAX / BP_SHELL_BLOCK_SIZE;

	return (struct range){ bp_min(bp_word_hex(words, first), most) * BP_SHELL_BLOCK_SIZE,
			       bp_min(bp_word_hex(words, first + 1), most) * BP_SHELL_BLOCK_SIZE,
			       bp_shell_unknown_among(shell, bp_words_after(words, first)) };
}

/** The same in bytes, where either may be left out. */
static struct range range_of_bytes(const struct bp_shell *shell, struct bp_words words, size_t first)
{
	return (struct range){ bp_word_hex(words, first),
			       words.count > first + 1 ? bp_word_hex(words, first + 1) : TO_THE_END,
			       bp_shell_unknown_among(
				       shell, bp_words_after(words, (size_t)bp_min(first, words.count))) };
}

/** U-Boot starts with the disk that it came from selected. */
static const char *first_disk(struct bp_shell *shell, const char *interface)
{
	bp_list_each(device, &shell->setup->storage->devices)
		if (device->number != BP_ANY_DEVICE &&
		    (!device->interface || strcmp(device->interface, interface) == 0))
			return bp_shell_printf(shell, "%x", (unsigned)device->number);
	return "0";
}

static bool writes(struct bp_words words)
{
	return bp_word_starts(words, 1, "write") || bp_word_starts(words, 1, "erase") ||
	       bp_word_starts(words, 1, "update") || bp_word_starts(words, 1, "create") ||
	       bp_word_starts(words, 1, "remove");
}

/** `mmc`, `usb` and the like. */
struct bp_status bp_uboot_disk(struct bp_shell *shell, struct bp_words words)
{
	const char *interface = words.word[0];
	const char **current =
		&shell->state.registers[bp_word_is(words, 0, "mmc") ? BP_CURRENT_MMC : BP_CURRENT_DISK];
	const char *number = *current ? *current : first_disk(shell, interface);
	bool selects = bp_word_starts(words, 1, "dev");

	/* Only here is the number decimal. */
	if (selects && words.count > 2)
		number = bp_shell_unknown_among(shell, words)
				 ? words.word[2]
				 : bp_shell_printf(shell, "%" PRIx64 ".%" PRIx64,
						   bp_shell_number(words.word[2], 10, NULL),
						   bp_word_hex(words, 3));
	if (bp_word_is(words, 1, "read")) {
		if (words.count != 5)
			return bp_shell_usage(shell);
		return bp_load_status(read_range(shell, bp_shell_find_disk(shell, interface, number),
						 range_of_blocks(shell, words, 3), words.word[2]));
	}
	if (!selects && !bp_word_is(words, 1, "rescan"))
		return writes(words) ? bp_uboot_store(shell, words) : bp_shell_board_status(shell);
	const struct bp_found disk = bp_shell_find_disk(shell, interface, number);
	const struct bp_status status = bp_found_status(&disk);

	if (!bp_status_failed(status))
		*current = number;
	return status;
}

/** read INTERFACE DEVICE ADDRESS BLOCK COUNT */
struct bp_status bp_uboot_read(struct bp_shell *shell, struct bp_words words)
{
	return bp_load_status(read_range(shell, bp_shell_find_volume(shell, words.word[1], words.word[2]),
					 range_of_blocks(shell, words, 4), words.word[3]));
}

/** A partition of flash. The board may have names that the input does not show. */
static struct bp_found find_named(struct bp_shell *shell, struct bp_found flash, const char *name)
{
	const struct bp_unknown *unknown = bp_shell_unknown_in(shell, name);

	if (flash.result == BP_LOADED && unknown)
		return bp_found_unknown(unknown);
	const struct bp_found found = bp_shell_find_partition(flash, name, 0);

	if (found.result == BP_LOAD_NO_PARTITION && !flash.device->partitions.count &&
	    !bp_shell_is_searching(shell))
		return bp_found_unknown(bp_shell_unknown(shell, NULL, "where the partition %s lies", name));
	return found;
}

/** `sf` and `nand`: read ADDRESS OFFSET|PARTITION [SIZE] */
struct bp_status bp_uboot_flash(struct bp_shell *shell, struct bp_words words)
{
	static const char *const plain_reads[] = { "read", "read.e", "read.i", "read.jffs2", NULL };
	struct bp_found flash = bp_shell_find_flash(shell, words.word[0]);

	if (bp_word_is(words, 1, "probe") || bp_word_starts(words, 1, "dev"))
		return flash.unknown ? bp_shell_board_status(shell) : bp_found_status(&flash);
	if (!bp_word_starts(words, 1, "read"))
		return writes(words) ? bp_uboot_store(shell, words) : bp_shell_board_status(shell);
	if (words.count < 3 || !bp_is_one_of(words.word[1], plain_reads))
		return bp_uboot_unmodelled(shell, words);
	struct range range = range_of_bytes(shell, words, 3);
	const char *end = "";

	if (words.count > 3 && !range.unknown)
		bp_shell_number(words.word[3], 16, &end);
	if (*end) {
		flash = find_named(shell, flash, words.word[3]);
		range.offset = 0;
	}
	return bp_load_status(read_range(shell, flash, range, words.word[2]));
}

/** An MTD device, such as nor0 or spi-nand0, or a partition of any flash. */
static struct bp_found find_mtd(struct bp_shell *shell, const char *name)
{
	static const char *const devices[] = { "nor0", "nand0", "spi-nand0", NULL };

	bp_list_each(device, &shell->setup->storage->devices) {
		const struct bp_found found =
			bp_shell_find_partition((struct bp_found){ .device = device }, name, 0);

		if (bp_device_is_flash(device) && found.result == BP_LOADED)
			return found;
	}
	if (bp_is_one_of(name, devices))
		return bp_shell_find_flash(shell, strstr(name, "nand") ? "nand" : "sf");
	return find_named(shell, bp_shell_find_flash(shell, NULL), name);
}

/** mtd read NAME ADDRESS [OFFSET [SIZE]] */
struct bp_status bp_uboot_mtd(struct bp_shell *shell, struct bp_words words)
{
	if (!bp_word_starts(words, 1, "read"))
		return writes(words) ? bp_uboot_store(shell, words) : bp_shell_board_status(shell);
	if (words.count < 4 || !bp_word_is(words, 1, "read"))
		return bp_uboot_unmodelled(shell, words);
	return bp_load_status(read_range(shell, find_mtd(shell, words.word[2]),
					 range_of_bytes(shell, words, 4), words.word[3]));
}

/** A volume of the UBI in a partition; with no `name`, the UBI itself. `partition` may be NULL. */
static struct bp_found find_in_ubi(struct bp_shell *shell, const char *partition, const char *name)
{
	struct bp_storage *storage = shell->setup->storage;
	struct bp_found found =
		partition ? find_mtd(shell, partition) : (struct bp_found){ .result = BP_LOAD_NO_DEVICE };

	if (found.result != BP_LOADED)
		return found;
	if (bp_shell_unknown_in(shell, name))
		return bp_found_unknown(bp_shell_unknown_in(shell, name));
	if (storage->open_ubi && bp_shell_spend(shell, BP_MIB))
		bp_shell_ok(shell, storage->open_ubi(storage, found.volume, name, &found.file, shell->err));
	if (!storage->open_ubi || found.file.presence == BP_PRESENCE_UNKNOWN)
		return bp_found_unknown(bp_shell_unknown(shell, NULL, "what the UBI in %s holds", partition));
	if (found.file.presence == BP_ABSENT || shell->failed)
		found.result = name ? BP_LOAD_NO_FILE : BP_LOAD_NO_FILE_SYSTEM;
	return found;
}

/** ubi part PARTITION | check VOLUME | read ADDRESS VOLUME [SIZE] */
struct bp_status bp_uboot_ubi(struct bp_shell *shell, struct bp_words words)
{
	const char **current = &shell->state.registers[BP_CURRENT_UBI];

	if (words.count > 2 && (bp_word_is(words, 1, "part") || bp_word_is(words, 1, "check"))) {
		bool attaches = bp_word_is(words, 1, "part");

		if (attaches)
			*current = words.word[2];
		const struct bp_found found = find_in_ubi(shell, *current, attaches ? NULL : words.word[2]);

		return bp_found_status(&found);
	}
	if (words.count < 4 || !bp_word_starts(words, 1, "read"))
		return writes(words) ? bp_uboot_store(shell, words) : bp_shell_board_status(shell);
	const struct range range = { 0, bp_word_hex(words, 4) ? bp_word_hex(words, 4) : TO_THE_END,
				     bp_shell_unknown_in(shell, bp_word(words, 4)) };
	const struct bp_load *load =
		read_range(shell, find_in_ubi(shell, *current, words.word[3]), range, words.word[2]);

	if (load && load->unknown)
		bp_shell_set_unknown(shell, "filesize", load->unknown);
	else if (load && load->result == BP_LOADED)
		bp_shell_set_hex(shell, "filesize", load->size);
	return bp_load_status(load);
}

/** We do not read UBIFS. */
struct bp_status bp_uboot_ubifs(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_found ubi = find_in_ubi(shell, shell->state.registers[BP_CURRENT_UBI], NULL);
	const struct bp_unknown *unknown = bp_shell_unknown(shell, NULL, "what a UBIFS holds");

	if (bp_status_failed(bp_found_status(&ubi)))
		return BP_FAILURE;
	if (!bp_word_is(words, 0, "ubifsload") || words.count < 2)
		return bp_status_unknown(unknown);
	bp_shell_set_unknown(shell, "filesize", unknown);
	return bp_shell_write_unknown(shell, BP_LOAD_FILE, words.word[1], unknown);
}

/** ArtInChip's: loadknl mtd PARTITION ADDRESS | mmc DEVICE PARTITION ADDRESS */
struct bp_status bp_uboot_loadknl(struct bp_shell *shell, struct bp_words words)
{
	const struct range all = { 0, TO_THE_END, NULL };

	if (bp_word_is(words, 1, "mtd"))
		return bp_load_status(read_range(shell, find_mtd(shell, words.word[2]), all, words.word[3]));
	if (!bp_word_is(words, 1, "mmc") || words.count < 5)
		return bp_uboot_unmodelled(shell, words);
	const char *where = bp_shell_printf(shell, "%s#%s", words.word[2], words.word[3]);

	return bp_load_status(
		read_range(shell, bp_shell_find_volume(shell, "mmc", where), all, words.word[4]));
}
