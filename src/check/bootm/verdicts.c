/* Weighing together what the runs on several U-Boots drew: an error is what stops them all. */
#include "check/bootm/verdicts.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/bytes.h"

const unsigned bp_known_releases[BP_KNOWN_RELEASES] = {
	BP_UBOOT_OLDEST,	  BP_UBOOT_MOVES_ARM64, BP_UBOOT_MOVES_OVERLAY_BASE,
	BP_UBOOT_RESERVES_KERNEL, BP_UBOOT_ALIGNS_DTBS, BP_UBOOT_BOUNDS_NOLOAD
};

struct bp_verdict {
	struct bp_topic topic;
	enum bp_severity severity; /* the worst, to which the texts belong */
	const char *place, *message, *remedy;
	unsigned said[2], stopped[2]; /* a bit for each release; by whether payloads are left in place */
};

bool bp_may_leave_dtb(const struct bp_bootm *run)
{
	return run->setup.uboot->environment.count > 0 || bp_boot_label_is(run->arch, "arm");
}

static struct bp_verdict *verdict_on(struct bp_runs *runs, struct bp_topic topic)
{
	struct bp_verdict *verdict = bp_map_get(&runs->by_topic, &topic, sizeof(topic));

	if (verdict || !(verdict = bp_alloc(runs->ctx, sizeof(*verdict), runs->err)))
		return verdict;
	verdict->topic = topic;
	if (!bp_list_add(runs->ctx, &runs->verdicts, verdict, runs->err) ||
	    !bp_map_put(runs->ctx, &runs->by_topic, &verdict->topic, sizeof(topic), verdict, runs->err))
		return NULL;
	return verdict;
}

void bp_say(struct bp_runs *runs, struct bp_topic topic, enum bp_severity severity, const char *place,
	    const char *remedy, const char *format, ...)
{
	struct bp_verdict *verdict = runs->verdicts.count < BP_MAX_FINDINGS ? verdict_on(runs, topic) : NULL;
	struct bp_phrase message;
	va_list args;

	runs->failed |= !verdict && runs->verdicts.count < BP_MAX_FINDINGS;
	if (!verdict)
		return;
	verdict->said[runs->in_place] |= 1U << runs->release;
	verdict->stopped[runs->in_place] |= (unsigned)(severity == BP_ERROR) << runs->release;
	if (verdict->message && (severity <= verdict->severity || (runs->in_place && verdict->said[false])))
		return;
	va_start(args, format);
	vsnprintf(message.text, sizeof(message.text), format, args);
	va_end(args);
	verdict->severity = severity;
	verdict->place = place;
	verdict->message = bp_printf(runs->ctx, runs->err, "%s", message.text);
	verdict->remedy = bp_printf(runs->ctx, runs->err, "%s", remedy);
	runs->failed |= !verdict->message || !verdict->remedy;
}

/** "U-Boot 2024.04 and later", for a set of releases that is not all of them. */
static struct bp_phrase name_releases(unsigned set)
{
	size_t first = 0, end = BP_KNOWN_RELEASES;

	while (!(set >> first & 1))
		first++;
	while (!(set >> (end - 1) & 1))
		end--;
	if (first == 0 && end == BP_KNOWN_RELEASES)
		return bp_phrase("some releases of U-Boot");
	if (end == BP_KNOWN_RELEASES)
		return bp_phrase("U-Boot %s and later", bp_release_text(bp_known_releases[first]).text);
	if (first == 0)
		return bp_phrase("U-Boot before %s", bp_release_text(bp_known_releases[end]).text);
	return bp_phrase("U-Boot from %s until before %s", bp_release_text(bp_known_releases[first]).text,
			 bp_release_text(bp_known_releases[end]).text);
}

/** The U-Boots that a verdict holds for, in brackets; or nothing if that is all that were tried. */
static struct bp_phrase name_uboots(const struct bp_runs *runs, const struct bp_verdict *verdict)
{
	const char *in_place = "fdt_high or initrd_high is all ones";
	bool only_in_place = !verdict->said[false];
	unsigned set = verdict->stopped[only_in_place] ? verdict->stopped[only_in_place]
						       : verdict->said[only_in_place];

	if (set == runs->tried[only_in_place])
		return only_in_place ? bp_phrase(" (if %s)", in_place) : (struct bp_phrase){ "" };
	if (only_in_place)
		return bp_phrase(" (%s, if %s)", name_releases(set).text, in_place);
	return bp_phrase(" (%s)", name_releases(set).text);
}

/** Reports a verdict, unless an earlier configuration drew one as bad on its topic. */
static bool report(const struct bp_runs *runs, const struct bp_verdict *verdict, enum bp_severity ceiling,
		   struct bp_context *ctx, struct bp_map *reported, struct bp_error *err)
{
	bool stops_all =
		verdict->stopped[false] == runs->tried[false] && verdict->stopped[true] == runs->tried[true];
	enum bp_severity severity =
		(enum bp_severity)bp_min(verdict->severity, stops_all ? ceiling : BP_WARNING);
	struct bp_verdict *before = bp_map_get(reported, &verdict->topic, sizeof(verdict->topic));

	if (before && before->severity >= severity)
		return true;
	bp_report(ctx, severity, verdict->place, verdict->topic.id, verdict->remedy, "%s%s", verdict->message,
		  name_uboots(runs, verdict).text);
	before = bp_alloc(ctx, sizeof(*before), err);
	if (!before)
		return false;
	*before = (struct bp_verdict){ verdict->topic, .severity = severity };
	return bp_map_put(ctx, reported, &before->topic, sizeof(before->topic), before, err);
}

bool bp_report_verdicts(const struct bp_runs *runs, enum bp_severity ceiling, struct bp_context *ctx,
			struct bp_map *reported, struct bp_error *err)
{
	for (size_t i = 0; i < runs->verdicts.count && reported->count < BP_MAX_FINDINGS; i++)
		if (!report(runs, runs->verdicts.items[i], ceiling, ctx, reported, err))
			return false;
	return true;
}
