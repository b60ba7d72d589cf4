/* The walk that finds U-Boot and its control DTBs. */
#include "boot/loader.h"

#include <string.h>
#include <strings.h>

#include "devicetree/flat.h"
#include "format/dtb/dtb.h"
#include "format/dump/dump.h"
#include "format/fit/fit.h"
#include "format/kernel/kernel.h"
#include "ops/image.h"

/** What it takes for data of no known format to count as a U-Boot. */
enum proof {
	NEEDS_BANNER,
	NEEDS_BANNER_OR_DTB, /* at its end */
	NEEDS_NOTHING,	     /* its label says so */
};

struct walk {
	struct bp_context *ctx;
	struct bp_loaders *loaders;
};

static bool search_image(const struct walk *walk, struct bp_image *image, struct bp_error *err);

static bool is_dtb_part(const struct bp_part *part)
{
	return part->role && strcmp(part->role, "flat_dt") == 0;
}

/** Adds the DTBs in `image`, which was opened from `stored`. If it is NULL, the damaged data is added. */
static bool add_dtbs(const struct walk *walk, struct bp_loader *loader, struct bp_image *image,
		     struct bp_control_dtb stored, struct bp_error *err)
{
	if (!image || image->format->bulk) {
		stored.data = image ? image->data : stored.data;
		stored.place = bp_copy(walk->ctx, stored.place, strlen(stored.place), err);
		return stored.place && (bp_dt_peek_child(stored.data, "fragment@0") ||
					bp_list_add(walk->ctx, &loader->dtbs, stored, err));
	}
	if (!bp_image_index(image, err))
		return false;
	/* A FIT says which of its parts are DTBs; a certificate around one does not. */
	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);
		struct bp_control_dtb inside = { bp_image_place(image, part.name), part.data };
		struct bp_image *inner;

		if (image->format == &bp_format_fit && !is_dtb_part(&part))
			continue;
		if (!bp_part_try_open(&part, BP_REACH_ALL, &inner, err) ||
		    ((is_dtb_part(&part) || (inner && inner->format == &bp_format_dtb)) &&
		     !add_dtbs(walk, loader, inner, inside, err)))
			return false;
	}
	return true;
}

/** Where stages are joined, the DTBs in front of the last one's banner may all be another's. */
static bool has_own_dtb(const struct bp_uboot_binary *binary)
{
	for (size_t i = 0; i < binary->dtb_count; i++) {
		if (!binary->has_other_banners || binary->dtbs[i].range.offset > binary->banner.offset)
			return true;
	}
	return false;
}

static bool add_loader(const struct walk *walk, struct bp_loader loader, struct bp_error *err)
{
	loader.place = bp_copy(walk->ctx, loader.place, strlen(loader.place), err);
	if (!loader.place)
		return false;
	for (size_t i = 0; has_own_dtb(&loader.binary) && i < loader.binary.dtb_count; i++) {
		struct bp_control_dtb dtb = {
			bp_printf(walk->ctx, err, "%s: %s", loader.place, bp_uboot_dtb_name(i)),
			bp_uboot_slice(loader.data, loader.binary.dtbs[i].range),
		};

		if (!dtb.place)
			return false;

		struct bp_image *image = bp_image_open_blob(walk->ctx, dtb.data, dtb.place, NULL, err);

		if ((!image && err->kind != BP_ERROR_INVALID) || !add_dtbs(walk, &loader, image, dtb, err))
			return false;
	}
	return bp_list_add(walk->ctx, &walk->loaders->found, loader, err);
}

static bool search_data(const struct walk *walk, struct bp_blob data, const char *place, enum proof proof,
			struct bp_error *err)
{
	struct bp_loader loader = { .place = place, .data = data };
	const struct bp_uboot_binary *binary = &loader.binary;

	if (!bp_uboot_scan(walk->ctx, data, &loader.binary, err))
		return false;

	bool ends_in_dtb = binary->dtb_count && binary->dtbs[0].appended && binary->dtbs[0].range.offset;

	if (binary->banner.size || proof == NEEDS_NOTHING || (proof == NEEDS_BANNER_OR_DTB && ends_in_dtb))
		return add_loader(walk, loader, err);
	return true;
}

static bool is_labelled_uboot(const struct bp_part *part)
{
	const struct bp_fit *fit = part->image->format == &bp_format_fit ? part->image->state : NULL;
	const char *os = fit ? bp_dt_string(fit->payloads.items[part->index].node, "os") : NULL;

	return os && strcasecmp(os, "u-boot") == 0 && !is_dtb_part(part) && part->data.size > 0;
}

/* In a file system, only where an SPL looks: a root file system may hold other boards' loaders. */
static bool is_worth_searching(const struct bp_part *part)
{
	if (part->kind == BP_PART_FILE)
		return !strchr(part->name, '/') &&
		       (strncasecmp(part->name, "u-boot", 6) == 0 ||
			strncasecmp(part->name, "uboot", 5) == 0) &&
		       !strcasestr(part->name, "env");
	return part->kind == BP_PART_PAYLOAD && !is_dtb_part(part);
}

static bool search_part(const struct walk *walk, const struct bp_part *part, struct bp_error *err)
{
	const char *place = bp_image_place(part->image, part->name);
	size_t count = walk->loaders->found.count;
	struct bp_image *inner;

	if (!bp_part_try_open(part, BP_REACH_ALL, &inner, err) || (inner && !search_image(walk, inner, err)))
		return false;
	if (walk->loaders->found.count > count)
		return true;

	bool is_unknown = !inner;

	bp_image_close(inner);
	if (is_labelled_uboot(part))
		return search_data(walk, part->data, place, NEEDS_NOTHING, err);
	return !is_unknown || search_data(walk, part->data, place, NEEDS_BANNER, err);
}

static bool search_image(const struct walk *walk, struct bp_image *image, struct bp_error *err)
{
	size_t first = walk->loaders->found.count;

	/* Where the stage before it can only start Linux, U-Boot has a kernel's header. */
	if (image->format == &bp_format_uboot || image->format == &bp_format_kernel)
		return search_data(walk, image->data, image->place, NEEDS_BANNER, err);
	if (image->format == &bp_format_dtb)
		return true;
	if (!bp_image_index(image, err))
		return err->kind == BP_ERROR_INVALID;
	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);

		if (is_worth_searching(&part) && !search_part(walk, &part, err))
			return false;
	}
	/* An SPL that loads U-Boot from a FIT gives it one of that FIT's DTBs. */
	for (size_t i = first; image->format == &bp_format_fit && i < walk->loaders->found.count; i++) {
		const struct bp_control_dtb whole = { image->place, image->data };

		if (!add_dtbs(walk, &walk->loaders->found.items[i], image, whole, err))
			return false;
	}
	return true;
}

/* Such as a binary with unknown first instructions, in which only its own DTBs were found. */
static bool is_code_with_dtbs(const struct bp_image *image)
{
	bp_list_each(region, &image->regions) {
		if (!region->unknown && region->format != &bp_format_dtb)
			return false;
	}
	return image->format == &bp_format_dump && !image->wrapper;
}

bool bp_loaders_find(struct bp_context *ctx, struct bp_blob data, const char *place,
		     struct bp_loaders *loaders, struct bp_error *err)
{
	const struct walk walk = { ctx, loaders };
	size_t first = bp_finding_count(ctx);
	struct bp_image *image = bp_image_open_blob(ctx, data, place, NULL, err);
	bool ok = image || err->kind == BP_ERROR_INVALID;

	if (image && is_code_with_dtbs(image))
		image = NULL;
	ok = ok && (image ? search_image(&walk, image, err)
			  : search_data(&walk, data, place, NEEDS_BANNER_OR_DTB, err));
	loaders->kind = image ? image->format->title : NULL;
	/* The verdict is about another file. */
	bp_report_truncate(ctx, first);
	return ok;
}

const struct bp_loader *bp_loaders_last_stage(const struct bp_loaders *loaders)
{
	const struct bp_loader *last = NULL;

	bp_list_each(loader, &loaders->found) {
		if (!last || loader->binary.stage > last->binary.stage)
			last = loader;
	}
	return last;
}
