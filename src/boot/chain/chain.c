/* Following a boot from the ROM to the command that starts a kernel. */
#include "boot/chain/chain.h"

#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "devicetree/flat.h"
#include "format/env/env.h"
#include "text/number.h"

/* On the chips that have a family, RAM starts at a multiple of this, and the kernel goes soon after. */
#define RAM_ALIGNMENT (256 * BP_MIB)
#define FURTHEST_KERNEL (64 * BP_MIB)
/* What a boot ROM starts from is one of the first attachments. */
#define MMC_DEVICES 3

/** A loader that demands no signature boots any FIT, and so is left without keys. */
static bool take_keys(struct bp_chain *chain, const struct bp_loaders *loaders, struct bp_keyring **keys,
		      struct bp_error *err)
{
	const struct bp_loader *last = bp_loaders_last_stage(loaders);

	if ((*keys)->demands_signature || !last || !last->dtbs.count ||
	    !bp_dt_peek_child(last->dtbs.items[0].data, "signature"))
		return true;
	struct bp_keyring *own = bp_alloc(chain->ctx, sizeof(*own), err);

	if (!own || !bp_loaders_add_keys(chain->ctx, loaders, last->place, own, err))
		return err->kind == BP_ERROR_INVALID;
	if (last->binary.reads_public_keys && !own->idle_store)
		*keys = own;
	return true;
}

static bool take_facts(struct bp_chain *chain, struct bp_error *err)
{
	const struct bp_loader *last = bp_loaders_last_stage(&chain->second.loaders);
	struct bp_uboot *uboot = &chain->uboot;
	uint64_t address;

	chain->loader = last && last->binary.stage == BP_UBOOT_PROPER ? last : NULL;
	if (chain->loader && !chain->is_uboot_given) {
		/* A damaged control DTB leaves the other facts. */
		if (!bp_uboot_take_loaders(chain->ctx, &chain->second.loaders, chain->second.spot.place,
					   uboot, err) &&
		    err->kind != BP_ERROR_INVALID)
			return false;
		if (!take_keys(chain, &chain->second.loaders, &chain->keys, err))
			return false;
	}
	if (uboot->program.size && !bp_read_marks(chain->ctx, uboot, err))
		return false;
	if (chain->second.state != BP_SECOND_INSIDE &&
	    !take_keys(chain, &chain->first.loaders, &chain->spl_keys, err))
		return false;
	const char *text = bp_map_get_text(&uboot->environment, "kernel_addr_r");

	if (chain->first.family && !uboot->ram_size && text && bp_parse_hex(text, &address) &&
	    address % RAM_ALIGNMENT > 0 && address % RAM_ALIGNMENT <= FURTHEST_KERNEL)
		uboot->ram_start = address & ~(RAM_ALIGNMENT - 1);
	return true;
}

static bool put_fact(struct bp_chain *chain, struct bp_map *facts, const char *name, const char *value,
		     struct bp_error *err)
{
	char *copy = bp_printf(chain->ctx, err, "%s", value);

	return copy && bp_map_put_text(chain->ctx, facts, name, copy, err);
}

/** What the board's own code sets once it knows what it was started from. */
static bool add_board_facts(struct bp_chain *chain, struct bp_map *facts, struct bp_error *err)
{
	const struct bp_medium *medium = chain->medium;

	if (medium->kind == BP_MEDIUM_BURN_IMAGE)
		return put_fact(chain, facts, "boot_device",
				strstr(medium->media, "nand")  ? "nand"
				: strstr(medium->media, "nor") ? "nor"
							       : "mmc",
				err) &&
		       put_fact(chain, facts, "boot_devnum", "0", err) &&
		       put_fact(chain, facts, BP_STATUS_FACT "upg_detect", "0", err);
	return !bp_chain_is_allwinner(chain) || put_fact(chain, facts, "fel_booted", "", err);
}

static bool add_given_facts(struct bp_chain *chain, struct bp_map *facts, struct bp_error *err)
{
	bp_list_each(fact, &chain->request->facts) {
		const char *value = strchr(*fact, '=');
		const char *name = bp_copy(chain->ctx, *fact, (size_t)(value - *fact), err);

		if (!name || !put_fact(chain, facts, name, value + 1, err))
			return false;
	}
	return true;
}

static bool attempt_boot(struct bp_chain *chain, const struct bp_boot_command *command, struct bp_error *err)
{
	struct bp_attempt *attempt = bp_attempt_boot(chain, &chain->trace, command, err);

	if (!attempt || !bp_list_add(chain->ctx, &chain->attempts, attempt, err))
		return false;
	chain->started = attempt->refusal.kind ? NULL : attempt;
	return true;
}

static bool on_boot(void *user, struct bp_boot_command *command, struct bp_error *err)
{
	struct bp_chain *chain = user;
	bool ok = attempt_boot(chain, command, err);

	command->returned = !chain->started;
	return ok;
}

/** MIPS routers read their NOR flash as memory, at one of a few addresses. */
static bool map_flash(const struct bp_chain *chain, struct bp_shell_setup *setup, struct bp_error *err)
{
	static const uint64_t addresses[] = { 0x9f000000, 0xbf000000, 0x9c000000, 0xbc000000 };
	bool is_mapped =
		chain->medium->kind == BP_MEDIUM_FLASH && bp_boot_label_is(chain->uboot.arch, "mips");

	for (size_t i = 0; is_mapped && i < BP_COUNT(addresses); i++) {
		const struct bp_mapped_flash mapped = { addresses[i], setup->storage->devices.items };

		if (!bp_list_add(chain->ctx, &setup->mapped, mapped, err))
			return false;
	}
	return true;
}

static bool run_shell(struct bp_chain *chain, struct bp_error *err)
{
	struct bp_storage *storage = &chain->medium->storage;
	struct bp_shell_setup setup = {
		.uboot = &chain->uboot,
		.environment = bp_chain_knows_uboot(chain) ? &chain->uboot.environment : NULL,
		.storage = storage,
		.script = chain->request->script,
		.script_place = chain->request->script_place,
		.scans = !bp_chain_knows_uboot(chain) && !chain->request->script,
		.boot = on_boot,
		.user = chain,
	};

	/* Each run keeps its own list, which its trace points into. */
	memset(&storage->devices, 0, sizeof(storage->devices));
	if (!bp_list_add(chain->ctx, &storage->devices, chain->device, err) ||
	    !map_flash(chain, &setup, err) || !add_board_facts(chain, &setup.facts, err) ||
	    !add_given_facts(chain, &setup.facts, err) ||
	    !bp_shell_follow(chain->ctx, &setup, &chain->trace, err))
		return false;
	/* The shell keeps a command to itself if the bytes of an argument are unknown. */
	return !chain->trace.boot || chain->started || attempt_boot(chain, chain->trace.boot, err);
}

static size_t count_controllers(const struct bp_dt *control)
{
	size_t count = 0;

	for (const struct bp_dt_node *node = control->root; node; node = bp_dt_next(node)) {
		const char *status = bp_dt_string(node, "status");

		count += strncmp(node->name, "mmc@", strlen("mmc@")) == 0 &&
			 (!status || strncmp(status, "ok", 2) == 0);
	}
	return count;
}

struct attachment {
	const char *interface;
	int number;
};

/** The ways in which the medium may be attached. Returns how many there are. */
static size_t list_attachments(const struct bp_chain *chain, const struct attachment **list)
{
	static const struct attachment disk[] = { { "mmc", 0 }, { "mmc", 1 },  { "mmc", 2 }, { "virtio", 0 },
						  { "usb", 0 }, { "scsi", 0 }, { "nvme", 0 } };
	static const struct attachment flash[] = { { "sf", BP_ANY_DEVICE }, { "nand", BP_ANY_DEVICE } };
	static const struct attachment any = { NULL, BP_ANY_DEVICE };
	const struct bp_medium *medium = chain->medium;

	switch (medium->kind) {
	case BP_MEDIUM_FILES:
		*list = &any;
		return 1;
	case BP_MEDIUM_FLASH:
		*list = flash;
		return BP_COUNT(flash);
	case BP_MEDIUM_BURN_IMAGE:
		*list = strstr(medium->media, "nand")  ? flash + 1
			: strstr(medium->media, "nor") ? flash
						       : disk;
		return 1;
	default:
		*list = disk;
		if (bp_chain_is_allwinner(chain) && chain->uboot.control &&
		    count_controllers(chain->uboot.control) == 1)
			return 1;
		return chain->first.state == BP_FIRST_FOUND ? MMC_DEVICES : BP_COUNT(disk);
	}
}

/** The lines of scripts that failed, as they do that spell out another device. */
static size_t count_failures(const struct bp_trace *trace)
{
	size_t count = 0;

	bp_list_each(load, &trace->loads)
		count += (*load)->result == BP_LOAD_NO_DEVICE && !(*load)->is_probe &&
			 bp_is_written((*load)->line);
	bp_list_each(failure, &trace->failures)
		count += bp_is_written(failure->line);
	return count;
}

/** How far a boot came: to a kernel, with how few failures; or else through so many loads. */
static size_t progress(const struct bp_chain *chain)
{
	size_t count = 0;

	bp_list_each(load, &chain->trace.loads)
		count += (*load)->result == BP_LOADED && (*load)->device;
	return chain->trace.ending == BP_ENDS_IN_BOOT ? SIZE_MAX - count_failures(&chain->trace) : count;
}

/** A loader's own file has regions too, but none of these. */
static bool holds_more_than_loader(const struct bp_chain *chain)
{
	bp_list_each(region, &chain->medium->image->regions) {
		const struct bp_format *format = region->unknown ? NULL : region->format;

		if (format && (format == &bp_format_env || format == &bp_format_kernel || format->boot_files))
			return true;
	}
	return false;
}

/** Nothing tells which number the board gives the medium, so it gets the one that takes the boot furthest. */
static bool follow_uboot(struct bp_chain *chain, struct bp_error *err)
{
	const struct bp_chain start = *chain;
	const struct attachment *list;
	size_t count = list_attachments(chain, &list);
	struct bp_chain best = start;

	for (size_t i = 0; i < count && (i == 0 || progress(&best) < SIZE_MAX); i++) {
		*chain = start;
		chain->device = chain->medium->device;
		chain->device.interface = list[i].interface;
		chain->device.number = list[i].number;
		if (!run_shell(chain, err))
			return false;
		if (i == 0 || progress(chain) > progress(&best))
			best = *chain;
	}
	*chain = best;
	chain->is_followed = chain->medium->kind != BP_MEDIUM_FLASH || progress(chain) > 0 ||
			     holds_more_than_loader(chain);
	return true;
}

static void consult_facts(const struct bp_chain *chain)
{
	bp_list_each(fact, &chain->request->facts)
		bp_list_each(used, &chain->trace.used_facts)
			if (strncmp(*fact, *used, strlen(*used)) == 0 && (*fact)[strlen(*used)] == '=')
				bp_consult_value(chain->ctx, BP_OPTION_SET, *fact);
}

/** An update has no `bootcmd`, and a root file system may have no boot files. */
static bool has_boot_to_follow(struct bp_chain *chain, bool *has, struct bp_error *err)
{
	struct bp_medium *medium = chain->medium;
	const char *file = NULL;

	if (medium->kind == BP_MEDIUM_FILES && medium->image &&
	    !bp_medium_boot_file(medium, &medium->device.whole, &file, err))
		return false;
	if (medium->kind == BP_MEDIUM_CARD)
		*has = chain->first.state != BP_FIRST_FIRMWARE || chain->loader || chain->is_uboot_given;
	else if (medium->kind == BP_MEDIUM_FILES)
		*has = file || !medium->image;
	else
		*has = bp_map_get_text(&chain->uboot.environment, "bootcmd") != NULL;
	return true;
}

struct bp_chain *bp_chain_follow(struct bp_medium *medium, const struct bp_chain_request *request,
				 struct bp_error *err)
{
	struct bp_context *ctx = medium->ctx;
	struct bp_chain *chain = bp_alloc(ctx, sizeof(*chain), err);
	bool has_boot;

	if (!chain)
		return NULL;
	*chain = (struct bp_chain){
		.ctx = ctx,
		.medium = medium,
		.request = request,
		.uboot = request->uboot,
		.is_uboot_given = request->uboot.release || request->uboot.environment.count,
		.spl_keys = bp_alloc(ctx, sizeof(*chain->spl_keys), err),
	};
	chain->keys = request->keys ? request->keys : chain->spl_keys;
	if (!chain->spl_keys || !bp_find_first_stage(chain, err) || !bp_find_second_stage(chain, err) ||
	    !take_facts(chain, err) || !bp_find_environment(chain, err) ||
	    !has_boot_to_follow(chain, &has_boot, err) || (has_boot && !follow_uboot(chain, err)))
		return NULL;
	consult_facts(chain);
	return chain;
}
