/* A text, followed as a script and as an extlinux.conf on a board whose files are the fuzzer's own. */
#include <string.h>

#include "boot/shell/shell.h"
#include "io/file.h"
#include "io/path.h"
#include "target.h"

struct board {
	struct bp_storage storage;
	struct trial *trial;
	struct bp_uboot uboot;
	struct bp_shell_setup setup;
};

/** Every .conf and .txt is the input. Any other path leads to the file of its last name. */
static bool open_file(struct bp_storage *storage, const struct bp_volume *volume, const char *path,
		      struct bp_stored_file *file, struct bp_error *err)
{
	static const char *const names[] = { "Image",	  "Image.gz", "board.dtb", "overlay.dtbo",
					     "root.cpio", "env.img",  "multi.img", "nested.itb",
					     "boot.scr",  NULL };
	struct trial *trial = ((struct board *)storage)->trial;
	const char *name = path ? bp_path_base(path) : "Image";

	file->place = volume->place;
	if (strstr(name, ".conf") || strstr(name, ".txt"))
		file->data = trial->input;
	else if (!bp_is_one_of(name, names))
		return true;
	else if (!bp_file_open(trial->ctx, bp_printf(trial->ctx, err, FILES "/%s", name), &file->data, err))
		return false;
	file->presence = BP_PRESENT;
	return true;
}

/** `booti` returns, so that scripts go on. */
static bool judge(void *user, struct bp_boot_command *command, struct bp_error *err)
{
	const struct bp_boot_argument *arguments[] = { &command->kernel, &command->ramdisk, &command->dtb };

	(void)err;
	for (size_t i = 0; i < BP_COUNT(arguments); i++)
		require(user, !arguments[i]->unknown, "only a boot whose bytes are known is judged");
	command->returned = command->verb == BP_BOOTI;
	return true;
}

static void add_device(struct board *board, const char *interface)
{
	struct trial *trial = board->trial;
	const struct bp_volume whole = { .data = trial->input, .place = "device" };
	const struct bp_volume first = { 1, "boot", .data = trial->input, .file_system = "fat",
					 .place = "p1" };
	struct bp_device device = { interface, 0, .whole = whole };

	require(trial,
		bp_list_add(trial->ctx, &device.partitions, first, trial->err) &&
			bp_list_add(trial->ctx, &board->storage.devices, device, trial->err),
		"there is memory for the devices");
}

/** The input's size picks the release, and whether the environment is known. */
static void set_up(struct trial *trial, struct board *board)
{
	static const char variables[] = "loadaddr=1000000\0kernel_addr_r=1000000\0fdt_addr_r=2000000\0"
					"fdtoverlay_addr_r=2100000\0ramdisk_addr_r=3000000\0";

	*board = (struct board){ { .open = open_file, .open_ubi = open_file }, .trial = trial };
	board->uboot.release = trial->input.size % 2 ? 202301 : 0;
	board->setup = (struct bp_shell_setup){ &board->uboot,
						trial->input.size % 3 ? &board->uboot.environment : NULL,
						.storage = &board->storage, .boot = judge, .user = trial };
	/* With the fuzzer's instrumentation, an endless loop would take seconds to reach the usual limit. */
	board->setup.max_commands = 5000;
	add_device(board, "mmc");
	add_device(board, "sf");
	require(trial,
		bp_uboot_take_environment(trial->ctx, bp_blob_memory(variables, sizeof(variables) - 1),
					  &board->uboot, trial->err),
		"there is memory for the environment");
}

static void follow(struct trial *trial, const struct bp_shell_setup *setup)
{
	struct bp_trace trace;

	if (!tried(trial, bp_shell_follow(trial->ctx, setup, &trace, trial->err)))
		return;
	require(trial, trace.reason, "an ending has a reason");
	require(trial, (trace.ending == BP_ENDS_UNKNOWN) == (trace.unknown != NULL),
		"what cannot be told has a cause, and nothing else has one");
	require(trial, trace.ending != BP_ENDS_IN_BOOT || (trace.boot && !trace.boot->returned),
		"a boot has its command");
	bp_list_each(load, &trace.loads)
		require(trial, ((*load)->result == BP_LOAD_UNKNOWN) == ((*load)->unknown != NULL),
			"an unknown load has a cause, and no other has one");
}

static void run_script(struct trial *trial)
{
	struct board board;

	set_up(trial, &board);
	board.setup.script = (const char *)bp_blob_load(trial->ctx, trial->input, trial->err);
	board.setup.script_place = "boot.scr";
	require(trial, board.setup.script, "there is memory for the text");
	follow(trial, &board.setup);
}

static void scan(struct trial *trial)
{
	struct board board;

	set_up(trial, &board);
	board.setup.scans = true;
	follow(trial, &board.setup);
}

action *const shell_actions[] = { run_script, NULL };
action *const extlinux_actions[] = { scan, NULL };
