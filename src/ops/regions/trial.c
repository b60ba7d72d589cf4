/* Opening an image on trial, and counting what that reads. */
#include "ops/regions/trial.h"

#include <stdatomic.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/tail.h"
#include "ops/registry.h"

#define FIXED_BUDGET (256 * BP_MIB)
/* What a read, and the start of a decoder, cost at least. A decoder may have to decode a whole block. */
#define READ_COST BP_KIB
#define DECODER_COST (256 * BP_KIB)

struct bp_trials {
	struct bp_source source; /* `data`, with each read counted */
	struct bp_context *ctx;
	struct bp_blob data;
	uint64_t budget;
	_Atomic uint64_t cost;
};

struct counting_sink {
	struct bp_sink sink;
	struct bp_trials *trials;
};

bool bp_trials_spent(const struct bp_trials *trials)
{
	return trials->cost > trials->budget;
}

static bool spend(struct bp_trials *trials, uint64_t cost, struct bp_error *err)
{
	trials->cost += cost;
	return !bp_trials_spent(trials) || bp_invalid(err, "the search for images has reached its limit");
}

static bool read_counted(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			 struct bp_error *err)
{
	struct bp_trials *trials = (struct bp_trials *)source;

	return spend(trials, bp_max(size, READ_COST), err) &&
	       bp_blob_read(trials->data, offset, buffer, size, err);
}

static bool write_counted(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	(void)bytes;
	return spend(((struct counting_sink *)sink)->trials, size, err);
}

struct bp_trials *bp_trials_new(struct bp_context *ctx, struct bp_blob data, uint64_t searched,
				struct bp_error *err)
{
	struct bp_trials *trials = bp_alloc(ctx, sizeof(*trials), err);

	if (trials)
		*trials = (struct bp_trials){ .source.read = read_counted,
					      .ctx = ctx,
					      .data = data,
					      .budget = FIXED_BUDGET + 2 * searched };
	return trials;
}

static struct bp_blob counted_from(struct bp_trials *trials, uint64_t offset)
{
	return bp_blob_from(bp_blob_source(&trials->source, trials->data.size), offset);
}

/* The zeros with which a format aligns its end are its own. */
static bool add_alignment(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	struct bp_tail tail;

	if (!extent->size || !image->alignment || extent->most)
		return true;
	image->size = extent->size;
	image->data = bp_blob_slice(image->data, 0, extent->size + image->alignment);
	if (!bp_tail_read(image, BP_AFTER_IMAGE, &tail, err))
		return false;
	extent->size = tail.offset;
	return true;
}

static bool try_with(struct bp_trials *trials, const struct bp_format *format,
		     bool (*measure)(struct bp_image *, struct bp_extent *, struct bp_error *),
		     struct bp_match *match, struct bp_error *err)
{
	struct bp_blob data = counted_from(trials, match->offset);
	struct bp_keyring no_keys = { 0 };
	struct bp_image image = { .ctx = bp_scope_new(trials->ctx, err),
				  .format = format,
				  .place = "",
				  .data = data,
				  .size = data.size,
				  .keys = &no_keys };
	size_t first = bp_finding_count(trials->ctx);
	struct bp_extent extent = { .size = 0 };
	bool ok = image.ctx && measure(&image, &extent, err) && add_alignment(&image, &extent, err);

	/* Whoever opens the part hears of its faults. */
	bp_report_truncate(trials->ctx, first);
	bp_context_free(image.ctx);
	if (ok && extent.size) {
		extent.size = bp_min(extent.size, data.size);
		extent.most = bp_min(extent.most, data.size);
		*match = (struct bp_match){ match->offset, format, extent };
	}
	return ok || err->kind != BP_ERROR_SYSTEM;
}

bool bp_try_format(struct bp_trials *trials, const struct bp_format *format, struct bp_match *match,
		   struct bp_error *err)
{
	const struct bp_search_rule *rule = format->search;

	return try_with(trials, format, rule->measure ? rule->measure : bp_search_open, match, err);
}

/* A stream that breaks off is still what its start says. */
static bool measure_stream(struct bp_trials *trials, const struct bp_probe *probe, struct bp_extent *extent,
			   struct bp_error *err)
{
	struct counting_sink sink = { .sink.write = write_counted, .trials = trials };
	struct bp_decoded decoded;

	if (bp_decode(trials->ctx, probe->codec, probe->data, &sink.sink, &decoded, err)) {
		*extent = (struct bp_extent){ .size = decoded.consumed };
		return true;
	}
	*extent = (struct bp_extent){ .size = 1, .most = probe->data.size };
	return err->kind != BP_ERROR_SYSTEM;
}

bool bp_try_compressed(struct bp_trials *trials, struct bp_match *match, struct bp_error *err)
{
	uint8_t head[BP_SEARCH_HEAD_SIZE] = { 0 };
	struct bp_probe probe = { .ctx = trials->ctx,
				  .data = counted_from(trials, match->offset),
				  .head = head,
				  .decoded_head = head };
	const struct bp_format *format;

	if (!bp_codec_of(probe.data, &probe.codec, err) ||
	    (probe.codec && (!spend(trials, DECODER_COST, err) ||
			     !bp_read_head(trials->ctx, probe.data, probe.codec, head, err))))
		return err->kind != BP_ERROR_SYSTEM;
	for (size_t i = 0; probe.codec && (format = bp_format_at(i)); i++) {
		if (format->decodes_itself && format->search && format->search->may_start(head) &&
		    format->probe(&probe)) {
			match->format = format;
			return measure_stream(trials, &probe, &match->extent, err);
		}
	}
	return true;
}

bool bp_try_probes(struct bp_trials *trials, struct bp_match *match, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];
	const struct bp_probe probe = { .ctx = trials->ctx,
					.data = counted_from(trials, match->offset),
					.head = head };
	const struct bp_format *format;

	if (!bp_read_head(probe.ctx, probe.data, NULL, head, err))
		return err->kind != BP_ERROR_SYSTEM;
	for (size_t i = 0; (format = bp_format_at(i)); i++) {
		/* A partition table amid other data counts from somewhere else. */
		if (format->only_described || (format->container && !format->search) ||
		    !format->probe(&probe))
			continue;
		*match = (struct bp_match){ .offset = match->offset, .format = format };
		if (!try_with(trials, format, bp_search_open, match, err))
			return false;
		if (match->extent.size == probe.data.size)
			match->extent.size = 0;
		break;
	}
	return true;
}
