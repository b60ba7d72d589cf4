/* Commands on file systems and partition tables. */
#include <inttypes.h>
#include <strings.h>

#include "boot/shell/commands/commands.h"
#include "boot/shell/devices.h"

/** The volume that the second and third word name, with the file system that the command is for. */
static struct bp_found mount(struct bp_shell *shell, struct bp_words words)
{
	const char *type = bp_word_starts(words, 0, "fat")    ? "fat"
			   : bp_word_starts(words, 0, "ext")  ? "ext"
			   : bp_word_starts(words, 0, "sqfs") ? "squashfs"
							      : "";

	return bp_shell_mount(shell, bp_shell_find_volume(shell, words.word[1], bp_word(words, 2)), type);
}

/** The status of a command that needs what was searched for. */
static struct bp_status need(struct bp_shell *shell, const struct bp_found *found)
{
	/* U-Boot's own variables ask for devices and partitions that most cards do not have. */
	if (bp_status_failed(bp_found_status(found)) && !bp_shell_is_searching(shell))
		bp_shell_fail(shell, "%s", bp_found_problem(found));
	return bp_found_status(found);
}

/** Sets a variable, if one is named, to what was found out: `text`, or with NULL something unknown. */
static struct bp_status answer(struct bp_shell *shell, const struct bp_found *found, const char *name,
			       const char *text)
{
	const struct bp_status status = need(shell, found);

	if (!name || bp_status_failed(status))
		return status;
	if (found->unknown)
		bp_shell_set_unknown(shell, name, found->unknown);
	else if (!text)
		bp_shell_set_unknown(shell, name,
				     bp_shell_unknown(shell, NULL, "what `%s` gives", shell->command));
	else
		bp_shell_set(shell, name, *text ? text : NULL);
	return status;
}

/** A word that is not what its place calls for has as a rule moved up to that of an empty one. */
static const char *unset_clause(struct bp_shell *shell)
{
	return shell->unset ? bp_shell_printf(shell, "; the variable %s is not set", shell->unset) : "";
}

/** load INTERFACE [DEVICE [ADDRESS [FILE [BYTES [POSITION]]]]] */
struct bp_status bp_uboot_load(struct bp_shell *shell, struct bp_words words)
{
	const char *address = words.count > 3 ? words.word[3] : bp_shell_load_address(shell), *end;
	const char *path = words.count > 4 ? words.word[4] : bp_shell_get(shell, "bootfile");

	bp_shell_number(address, 16, &end);
	if (words.count > 7 || (!bp_shell_unknown_in(shell, address) && (*end || !*address)))
		return bp_shell_fail(shell, "\"%s\" is no address%s", address, unset_clause(shell));
	if (!path)
		return bp_shell_fail(shell, "it names no file%s", unset_clause(shell));
	const struct bp_found found = bp_shell_find_file(shell, mount(shell, words), path);
	struct bp_load load = bp_shell_load_of(shell, &found, path, address);

	if (load.result == BP_LOADED && words.count > 5) {
		load.unknown = bp_shell_unknown_among(shell, bp_words_after(words, 5));
		load.result = load.unknown ? BP_LOAD_UNKNOWN : BP_LOADED;
		load.offset = bp_word_hex(words, 6);
		load.data = bp_blob_slice(load.data, load.offset,
					  bp_word_hex(words, 5) ? bp_word_hex(words, 5) : UINT64_MAX);
	}
	const struct bp_status status = bp_load_status(bp_shell_load_file(shell, load));

	if (status.unknown)
		bp_shell_set(shell, "filesize", bp_shell_placeholder(shell, "filesize", status.unknown));
	else if (!status.code)
		bp_shell_set_hex(shell, "filesize", load.data.size);
	if (!bp_status_failed(status) && load.address.unknown)
		bp_shell_set(shell, "fileaddr", address);
	else if (!bp_status_failed(status))
		bp_shell_set_hex(shell, "fileaddr", load.address.value);
	return status;
}

struct bp_status bp_uboot_size(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_found found = bp_shell_find_file(shell, mount(shell, words), words.word[3]);

	return answer(shell, &found, "filesize", bp_shell_printf(shell, "%" PRIx64, found.file.data.size));
}

struct bp_status bp_uboot_ls(struct bp_shell *shell, struct bp_words words)
{
	struct bp_found found = mount(shell, words);

	if (words.count > 3)
		found = bp_shell_find_file(shell, found, words.word[3]);
	return bp_found_status(&found);
}

struct bp_status bp_uboot_fstype(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_found found = mount(shell, words);
	const char *name = found.result == BP_LOADED ? found.volume->file_system : "";

	return answer(shell, &found, bp_word(words, 3), *name ? name : NULL);
}

struct bp_status bp_uboot_fsuuid(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_found found = mount(shell, words);

	return answer(shell, &found, bp_word(words, 3),
		      found.result == BP_LOADED ? found.volume->file_system_uuid : NULL);
}

/** part list INTERFACE DEVICE [-bootable] [VARIABLE] */
static struct bp_status part_list(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_found disk = bp_shell_find_disk(shell, words.word[2], words.word[3]);
	bool only_bootable = bp_word_is(words, 4, "-bootable");
	struct bp_buffer list = { .ctx = shell->ctx };

	if (disk.result == BP_LOADED) {
		bp_buffer_add_text(&list, disk.device->is_directory ? "1" : "");
		bp_list_each(partition, &disk.device->partitions)
			if (partition->bootable || !only_bootable)
				bp_buffer_printf(&list, "%s%x", list.size ? " " : "", partition->number);
	}
	return answer(shell, &disk, bp_word(words, only_bootable ? 5 : 4), bp_shell_take_text(shell, &list));
}

/** By its number, UUID or name. */
static struct bp_found find_partition(struct bp_shell *shell, struct bp_found disk, const char *word)
{
	const char *end;
	uint64_t number = bp_shell_number(word, 0, &end);

	if (disk.result != BP_LOADED)
		return disk;
	if (bp_shell_unknown_in(shell, word))
		return bp_found_unknown(bp_shell_unknown_in(shell, word));
	bp_list_each(partition, &disk.device->partitions)
		if (*end && partition->uuid && strcasecmp(partition->uuid, word) == 0)
			return bp_shell_find_partition(disk, NULL, partition->number);
	return bp_shell_find_partition(disk, *end ? word : NULL, number);
}

/** part start|size|number|name INTERFACE DEVICE PARTITION [VARIABLE] */
static struct bp_status part_info(struct bp_shell *shell, struct bp_words words)
{
	if (words.count < 5)
		return bp_shell_usage(shell);
	const struct bp_found found =
		find_partition(shell, bp_shell_find_disk(shell, words.word[2], words.word[3]), words.word[4]);
	const struct bp_volume *volume =
		found.result == BP_LOADED && !found.device->is_directory ? found.volume : NULL;
	const char *text = NULL;

	if (volume && bp_word_is(words, 1, "number"))
		text = bp_shell_printf(shell, "0x%x", volume->number);
	else if (volume && bp_word_is(words, 1, "name"))
		text = volume->name;
	else if (volume)
		text = bp_shell_printf(shell, "%" PRIx64,
				       (bp_word_is(words, 1, "start") ? volume->offset : volume->data.size) /
					       BP_SHELL_BLOCK_SIZE);
	return answer(shell, &found, bp_word(words, 5), text);
}

/** part uuid|type INTERFACE DEVICE:PARTITION [VARIABLE] */
static struct bp_status part_identity(struct bp_shell *shell, struct bp_words words)
{
	struct bp_found found = bp_shell_find_volume(shell, words.word[2], words.word[3]);

	if (found.result != BP_LOADED)
		return answer(shell, &found, bp_word(words, 4), NULL);
	/* These two take no partition by its name. */
	if ((!found.volume->number && !found.device->is_directory) || strchr(words.word[3], '#'))
		found.result = BP_LOAD_NO_PARTITION;
	return answer(shell, &found, bp_word(words, 4),
		      bp_word_is(words, 1, "uuid") ? found.volume->uuid : found.volume->type);
}

struct bp_status bp_uboot_part(struct bp_shell *shell, struct bp_words words)
{
	static const char *const of_one[] = { "start", "size", "number", "name", NULL };
	bp_uboot_command *run = bp_word_is(words, 1, "list")				       ? part_list
				: bp_is_one_of(words.word[1], of_one)			       ? part_info
				: bp_word_is(words, 1, "uuid") || bp_word_is(words, 1, "type") ? part_identity
											       : NULL;

	if (!run)
		return bp_uboot_unmodelled(shell, words);
	return words.count < 4 ? bp_shell_usage(shell) : run(shell, words);
}
