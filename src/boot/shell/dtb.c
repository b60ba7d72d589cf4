/* Reading, resizing and writing back a DTB, and applying overlays to it. */
#include "boot/shell/dtb.h"

#include "base/bytes.h"
#include "devicetree/flat.h"
#include "devicetree/overlay.h"

/* What reading and writing a tree costs for each byte of it. */
#define TREE_WORK 8

struct bp_shell_dtb bp_shell_open_dtb(struct bp_shell *shell, const char *address)
{
	struct bp_shell_dtb dtb = { .address = bp_shell_address(shell, address) };

	dtb.view = bp_shell_view(shell, dtb.address);
	if (dtb.view.unknown || bp_shell_read_be32(shell, dtb.view.data, 0) != BP_DT_MAGIC)
		return dtb;
	dtb.room = bp_shell_read_be32(shell, dtb.view.data, 4);
	dtb.scope = bp_scope_new(shell->ctx, shell->err);
	if (!bp_shell_ok(shell, dtb.scope) ||
	    !bp_shell_spend(shell, TREE_WORK * bp_min(dtb.room, dtb.view.load->size)))
		return dtb;
	dtb.tree = bp_dt_read(dtb.scope, dtb.view.data, shell->err);
	bp_shell_ok(shell, dtb.tree || shell->err->kind == BP_ERROR_INVALID);
	return dtb;
}

void bp_shell_close_dtb(struct bp_shell_dtb *dtb)
{
	bp_context_free(dtb->scope);
}

struct bp_status bp_shell_no_dtb(struct bp_shell *shell, const struct bp_shell_dtb *dtb)
{
	if (dtb->view.unknown)
		return bp_status_unknown(dtb->view.unknown);
	return bp_shell_fail(shell, "there is no valid DTB at %s", dtb->address.text);
}

bool bp_shell_skips_edit(struct bp_shell *shell, const struct bp_unknown *unknown)
{
	if (shell->doubt)
		unknown = shell->doubt;
	if (unknown && !shell->state.registers[BP_UNMADE_EDITS])
		shell->state.registers[BP_UNMADE_EDITS] = bp_shell_placeholder(shell, "?", unknown);
	return unknown != NULL;
}

/** Records `size` bytes, which last, as the DTB's new contents. Zeros stand for its spare room. */
static struct bp_status record_edit(struct bp_shell *shell, const struct bp_shell_dtb *dtb,
				    const uint8_t *bytes, size_t size)
{
	const struct bp_load *from = dtb->view.load;
	struct bp_blob pieces[2] = { bp_blob_memory(bytes, size) };
	struct bp_load load = { .kind = BP_LOAD_EDIT,
				.name = from->name,
				.place = from->place,
				.from = from,
				.address = dtb->address,
				.size = size };

	if (!bp_shell_ok(shell, bp_blob_fill(shell->ctx, 0, dtb->room - bp_min(size, dtb->room), &pieces[1],
					     shell->err) &&
					bp_blob_join(shell->ctx, pieces, 2, &load.data, shell->err)))
		return BP_FAILURE;
	return bp_load_status(bp_shell_record(shell, load));
}

/** Writes the tree with the DTB's room as its size, and `magic` in front. */
static struct bp_status write_tree(struct bp_shell *shell, struct bp_shell_dtb *dtb, uint32_t magic)
{
	struct bp_blob flat;

	if (!bp_shell_ok(shell, bp_dt_flatten(dtb->tree, &flat, shell->err)) ||
	    !bp_shell_spend(shell, flat.size))
		return BP_FAILURE;
	uint8_t *bytes = bp_blob_load(shell->ctx, flat, shell->err);

	if (!bp_shell_ok(shell, bytes))
		return BP_FAILURE;
	dtb->room = (uint32_t)bp_max(dtb->room, flat.size);
	bp_put_be(bytes, 4, magic);
	bp_put_be(bytes + 4, 4, dtb->room);
	return record_edit(shell, dtb, bytes, (size_t)flat.size);
}

/** An edit that was left out may have been a `fdt resize`. */
static bool has_room(struct bp_shell *shell, const struct bp_shell_dtb *dtb, struct bp_dt *tree)
{
	return bp_shell_ok(shell, bp_dt_lay_out(tree, shell->err)) &&
	       (tree->total_size <= dtb->room || shell->state.registers[BP_UNMADE_EDITS]);
}

struct bp_status bp_shell_store_dtb(struct bp_shell *shell, struct bp_shell_dtb *dtb)
{
	if (!has_room(shell, dtb, dtb->tree))
		return bp_shell_fail(shell, "the DTB has no room for it, which `fdt resize` would make");
	return write_tree(shell, dtb, BP_DT_MAGIC);
}

struct bp_status bp_shell_resize_dtb(struct bp_shell *shell, const char *address, uint64_t extra)
{
	/* U-Boot leaves room for five reservations, and ends the DTB at the end of a page. */
	enum {
		RESERVATIONS = 5 * 16,
		PAGE = 0x1000
	};

	if (bp_shell_skips_edit(shell, NULL))
		return BP_SUCCESS;
	struct bp_shell_dtb dtb = bp_shell_open_dtb(shell, address);
	uint64_t offset = dtb.address.value % PAGE;

	if (dtb.tree) {
		dtb.room =
			(uint32_t)(bp_round_up(offset + dtb.tree->used_size + RESERVATIONS + (uint32_t)extra,
					       PAGE) -
				   offset);
		write_tree(shell, &dtb, BP_DT_MAGIC);
	}
	bp_shell_close_dtb(&dtb);
	return BP_SUCCESS;
}

/** Fills in how it went, and leaves the result in memory. */
static void merge(struct bp_shell *shell, struct bp_shell_dtb *base, const struct bp_shell_dtb *overlay,
		  struct bp_applied_overlay *applied)
{
	struct bp_dt *merged =
		bp_dt_apply_overlay(base->tree, overlay->tree, &shell->overlay_work, shell->err);

	if (!merged && !bp_shell_ok(shell, shell->err->kind == BP_ERROR_INVALID))
		return;
	if (shell->overlay_work > BP_DT_MAX_OVERLAY_WORK) {
		applied->unknown = bp_shell_unknown(shell, NULL, "overlays past the limit on their size");
		return;
	}
	if (!merged)
		applied->failure = bp_shell_printf(shell, "%s", shell->err->message);
	applied->lacks_room = merged && !has_room(shell, base, merged);
	if (applied->lacks_room)
		applied->failure = "the DTB has no room for it";
	if (!applied->failure)
		base->tree = merged;
	write_tree(shell, base, applied->failure ? ~0U : BP_DT_MAGIC);
}

struct bp_status bp_shell_apply_overlay(struct bp_shell *shell, const char *address, const char *overlay)
{
	struct bp_shell_dtb base = bp_shell_open_dtb(shell, address),
			    changes = bp_shell_open_dtb(shell, overlay);
	struct bp_applied_overlay applied = { shell->line, base.view.load, changes.view.load,
					      .unknown = NULL };
	/* libfdt spoils an overlay as it applies it. */
	bool is_spent = changes.view.write && changes.view.write->served;

	if (!changes.view.unknown && (!changes.tree || is_spent))
		applied.failure = "there is no valid overlay at that address";
	else if (base.view.unknown || changes.view.unknown)
		applied.unknown = changes.view.unknown ? changes.view.unknown : base.view.unknown;
	else if (!base.tree)
		applied.failure = "there is no valid DTB to apply it to";
	else
		merge(shell, &base, &changes, &applied);
	if (applied.unknown)
		bp_shell_write_unknown(shell, BP_LOAD_EDIT, address, applied.unknown);
	if (changes.tree && changes.view.write && !shell->doubt)
		changes.view.write->served = true;
	bp_shell_close_dtb(&base);
	bp_shell_close_dtb(&changes);

	const struct bp_status status =
		applied.unknown ? bp_status_unknown(applied.unknown) : bp_status_of(!applied.failure);

	if (shell->doubt)
		applied = (struct bp_applied_overlay){ applied.line, applied.base, applied.overlay,
						       .unknown = shell->doubt };
	bp_shell_add(shell, &shell->trace->overlays, applied);
	return status;
}
