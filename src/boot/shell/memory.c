/* What was written where, and what an address holds after it all. */
#include "boot/shell/memory.h"

#include <string.h>

#include "base/bytes.h"
#include "boot/bootm.h"

/* Where the RAM is not known, an address this near to a load is taken to be in it. */
#define NEARBY (256 * BP_MIB)

static bool has_written(const struct bp_load *load)
{
	return load->result == BP_LOADED || load->result == BP_LOAD_UNKNOWN;
}

static bool is_placed(const struct bp_load *load)
{
	return has_written(load) && !load->address.unknown;
}

static uint64_t end_of(const struct bp_load *load)
{
	return bp_range_end(load->address.value, load->result == BP_LOAD_UNKNOWN ? 1 : load->size);
}

static bool covers(const struct bp_load *load, uint64_t address)
{
	return is_placed(load) && load->address.value <= address && address < end_of(load);
}

static bool is_same_address(struct bp_address a, struct bp_address b)
{
	return a.unknown == b.unknown && strcmp(a.text, b.text) == 0;
}

static struct bp_write *push(struct bp_shell *shell, struct bp_write write)
{
	struct bp_write *kept = bp_shell_keep(shell, &write, sizeof(write));

	return kept ? kept : write.previous;
}

void bp_shell_map(struct bp_shell *shell, const struct bp_mapped_flash *flash)
{
	const struct bp_volume *whole = &flash->device->whole;
	const struct bp_load load = { .kind = BP_LOAD_RAW,
				      .command = "",
				      .name = "flash",
				      .place = whole->place,
				      .device = flash->device,
				      .volume = whole,
				      .address = { flash->address, NULL, "flash" },
				      .data = whole->data,
				      .size = whole->data.size };
	const struct bp_load *kept = bp_shell_keep(shell, &load, sizeof(load));

	if (kept)
		shell->state.memory = push(shell, (struct bp_write){ kept, .previous = shell->state.memory });
}

static void record_overwrites(struct bp_shell *shell, const struct bp_load *later)
{
	for (struct bp_write *write = shell->state.memory; write; write = write->previous) {
		const struct bp_load *earlier = write->load;
		const struct bp_overwrite overwrite = { earlier, later,
							bp_max(earlier->address.value, later->address.value),
							bp_min(end_of(earlier), end_of(later)) };

		if (!is_placed(earlier) || write->covered || overwrite.start >= overwrite.end)
			continue;
		bool is_edited = later->kind == BP_LOAD_EDIT && later->from == earlier;

		if (!is_edited && bp_shell_spend(shell, 2 * sizeof(overwrite)))
			bp_shell_add(shell, &shell->trace->overwrites, overwrite);
		write->covered = !shell->doubt && (is_edited || (overwrite.start == earlier->address.value &&
								 overwrite.end == end_of(earlier)));
	}
}

const struct bp_load *bp_shell_record(struct bp_shell *shell, struct bp_load load)
{
	if (shell->trace->loads.count == BP_SHELL_MAX_LOADS)
		bp_shell_pass_limit(shell, bp_shell_printf(shell, "%d loads", BP_SHELL_MAX_LOADS));
	if (!has_written(&load))
		load.data = (struct bp_blob){ 0 };
	if (!load.size)
		load.size = load.data.size;
	load.line = shell->line;
	load.command = shell->command;
	load.name = bp_shell_shown(shell, load.name ? load.name : shell->command);
	load.doubt = shell->doubt;
	load.is_probe |= shell->probing;

	struct bp_load *kept = bp_shell_spend(shell, 0) ? bp_shell_keep(shell, &load, sizeof(load)) : NULL;

	if (!kept || !bp_shell_add(shell, &shell->trace->loads, kept))
		return NULL;
	if (kept->in_heap)
		return kept;
	if (is_placed(kept))
		record_overwrites(shell, kept);
	shell->state.memory = push(shell, (struct bp_write){ kept, .previous = shell->state.memory });
	return kept;
}

struct bp_status bp_load_status(const struct bp_load *load)
{
	if (load && load->result == BP_LOAD_UNKNOWN)
		return bp_status_unknown(load->unknown);
	return bp_status_of(load && load->result == BP_LOADED);
}

struct bp_status bp_shell_write_unknown(struct bp_shell *shell, enum bp_load_kind kind, const char *address,
					const struct bp_unknown *unknown)
{
	return bp_load_status(bp_shell_record(
		shell, (struct bp_load){ kind, BP_LOAD_UNKNOWN, .address = bp_shell_address(shell, address),
					 .unknown = unknown }));
}

static const struct bp_unknown *unknown_of(const struct bp_write *write)
{
	return write->doubt ? write->doubt : write->load->unknown;
}

/** The last write to an address, and in `*end` where it stops being that. */
static struct bp_write *last_at(struct bp_shell *shell, uint64_t address, uint64_t *end)
{
	struct bp_write *write = shell->state.memory;

	*end = UINT64_MAX;
	for (; write && !covers(write->load, address); write = write->previous)
		if (is_placed(write->load) && write->load->address.value > address &&
		    end_of(write->load) > write->load->address.value)
			*end = bp_min(*end, write->load->address.value);
	if (write)
		*end = bp_min(*end, end_of(write->load));
	bp_shell_spend(shell, 8 * shell->trace->loads.count);
	return write;
}

/** An image may be read in several parts, and `mw` or `cp` may change only the start of what is there. */
static bool carries_on(const struct bp_load *first, const struct bp_load *next)
{
	return first->kind == BP_LOAD_OTHER || first->kind == BP_LOAD_COPY ||
	       (first->kind == BP_LOAD_RAW && next->kind == BP_LOAD_RAW);
}

/** Joins the bytes from `start` to the end of the view's load, and those that carry on from there. */
static void compose(struct bp_shell *shell, uint64_t start, struct bp_view *view)
{
	const struct bp_load *load = view->load;
	BP_LIST(struct bp_blob) pieces = { 0 };
	const struct bp_write *write;

	for (uint64_t at = start, end; !view->unknown && (write = last_at(shell, at, &end)); at = end) {
		bool is_inside = at < end_of(load);

		if (!is_inside && (!carries_on(load, write->load) || unknown_of(write)))
			break;
		if (is_inside && write->load != load && !view->damaged_by)
			view->damaged_by = write->load;
		if (is_inside)
			end = bp_min(end, end_of(load));
		view->unknown = unknown_of(write);
		if (!bp_shell_spend(shell, 0) ||
		    !bp_shell_add(
			    shell, &pieces,
			    bp_blob_slice(write->load->data, at - write->load->address.value, end - at)))
			return;
	}
	if (load->data.size > load->size)
		bp_shell_add(shell, &pieces, bp_blob_from(load->data, load->size));
	if (pieces.count == 1)
		view->data = pieces.items[0];
	else if (pieces.count)
		bp_shell_ok(shell,
			    bp_blob_join(shell->ctx, pieces.items, pieces.count, &view->data, shell->err));
}

static bool is_surely_ram(const struct bp_shell *shell, uint64_t address)
{
	if (shell->uboot->ram_size)
		return bp_uboot_has_ram_for(shell->uboot, address, 1);
	bp_list_each(load, &shell->trace->loads) {
		uint64_t other = (*load)->address.value;

		if (!(*load)->in_heap && (*load)->kind != BP_LOAD_OTHER && !(*load)->address.unknown &&
		    bp_max(address, other) - bp_min(address, other) < NEARBY)
			return true;
	}
	return false;
}

/** Why an address that nothing is known to have been loaded to may hold something; or NULL. */
static const struct bp_unknown *unknown_filling(struct bp_shell *shell, struct bp_address address)
{
	if (address.unknown)
		return address.unknown;
	for (const struct bp_write *write = shell->state.memory; write; write = write->previous)
		if (has_written(write->load) && write->load->address.unknown && !write->served)
			return write->load->address.unknown;
	if (is_surely_ram(shell, address.value))
		return NULL;
	return bp_shell_unknown(shell, NULL, "what memory or flash holds at %s", address.text);
}

struct bp_view bp_shell_view(struct bp_shell *shell, struct bp_address address)
{
	struct bp_view view = { 0 };
	uint64_t end;
	struct bp_write *last = address.unknown ? NULL : last_at(shell, address.value, &end);

	bp_shell_spend(shell, 8 * shell->trace->loads.count);
	for (struct bp_write *write = shell->state.memory; write && !view.write; write = write->previous) {
		if (!is_same_address(write->load->address, address))
			continue;
		if (has_written(write->load))
			view.write = write;
		else if (!view.failed && !write->doubt)
			view.failed = write->load;
	}
	if (last && (!view.write || view.write->served || !view.write->load->size))
		view.write = last;
	if (view.write) {
		view.load = view.write->load;
		view.data = view.load->data;
		view.unknown = address.unknown || !last ? unknown_of(view.write) : NULL;
		if (last)
			compose(shell, address.value, &view);
	} else if (!view.failed) {
		view.unknown = unknown_filling(shell, address);
	}
	if (!view.unknown && (view.failed || !view.load))
		view.unknown = shell->trace->unmodelled;
	return view;
}

static bool is_little_endian(const struct bp_shell *shell)
{
	static const char *const either[] = { "mips", "mips64", "powerpc", NULL };

	return !shell->uboot->arch || !bp_is_one_of(shell->uboot->arch, either);
}

const struct bp_unknown *bp_shell_peek(struct bp_shell *shell, const char *address, unsigned width,
				       uint64_t *value)
{
	const struct bp_address at = bp_shell_address(shell, address);
	const struct bp_view view = bp_shell_view(shell, at);
	uint8_t bytes[8] = { 0 };

	*value = 0;
	if (view.load && view.unknown)
		return view.unknown;
	if (view.data.size >= width && (width == 1 || is_little_endian(shell))) {
		bp_shell_ok(shell, bp_blob_read(view.data, 0, bytes, width, shell->err));
		*value = bp_le64(bytes);
		return NULL;
	}
	if (at.unknown)
		return at.unknown;
	const char *name = bp_shell_printf(shell, "*%s", at.text), *fact = bp_shell_fact(shell, name);

	if (!fact)
		return bp_shell_unknown(shell, name, "what the register or memory at %s holds", at.text);
	*value = bp_shell_number(fact, 16, NULL);
	return NULL;
}

const char *bp_shell_read_text(struct bp_shell *shell, struct bp_blob data, uint64_t most)
{
	data = bp_blob_slice(data, 0, most);
	if (!bp_shell_spend(shell, data.size))
		return "";
	const char *text = (const char *)bp_blob_load(shell->ctx, data, shell->err);

	return bp_shell_ok(shell, text) ? text : "";
}

uint32_t bp_shell_read_be32(struct bp_shell *shell, struct bp_blob data, uint64_t offset)
{
	uint8_t bytes[4] = { 0 };

	if (bp_fits(offset, sizeof(bytes), data.size))
		bp_shell_ok(shell, bp_blob_read(data, offset, bytes, sizeof(bytes), shell->err));
	return bp_be32(bytes);
}

static bool is_same_read(const struct bp_write *one, const struct bp_write *other)
{
	const struct bp_load *a = one->load, *b = other->load;

	return !one->doubt && !other->doubt && a->kind == BP_LOAD_FILE && b->kind == BP_LOAD_FILE &&
	       a->result == b->result && !a->unknown && a->volume == b->volume && a->offset == b->offset &&
	       a->size == b->size && strcmp(a->name, b->name) == 0 && is_same_address(a->address, b->address);
}

/** Puts the writes from `last` back to `before` on top of `memory`, as ones that may not have happened. */
static struct bp_write *add_doubtful(struct bp_shell *shell, struct bp_write *memory,
				     const struct bp_write *last, const struct bp_write *before,
				     const struct bp_unknown *cause)
{
	/* Their order does not matter, since whatever they touch is unknown. */
	for (; last != before && last; last = last->previous)
		memory = push(shell, (struct bp_write){ last->load, cause, memory, .served = last->served });
	return memory;
}

struct bp_write *bp_shell_merge_memory(struct bp_shell *shell, struct bp_write *before, struct bp_write *one,
				       struct bp_write *other, const struct bp_unknown *cause)
{
	const struct bp_write *a = one, *b = other;

	while (a != before && b != before && a && b && is_same_read(a, b)) {
		a = a->previous;
		b = b->previous;
	}
	if (a == before && b == before)
		return one;
	return add_doubtful(shell, add_doubtful(shell, before, one, before, cause), other, before, cause);
}
