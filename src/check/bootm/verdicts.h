/* What the rules say of one run of `bootm`, before the runs of all U-Boots are weighed together. */
#ifndef BP_CHECK_BOOTM_VERDICTS_H
#define BP_CHECK_BOOTM_VERDICTS_H

#include "boot/bootm.h"
#include "check/rules.h"

/** Two runs speak of the same thing if they agree in this. */
struct bp_topic {
	struct bp_finding_id id;
	const struct bp_boot_payload *payload, *other;
};

/** The releases that are tried where the facts name none. Each stands for those up to the next. */
#define BP_KNOWN_RELEASES 6
extern const unsigned bp_known_releases[BP_KNOWN_RELEASES];

struct bp_runs {
	struct bp_context *ctx;
	BP_LIST(struct bp_verdict *) verdicts;
	struct bp_map by_topic;
	unsigned tried[2]; /* a bit for each release; by whether payloads are left in place */
	size_t release;	   /* these two are of the present run */
	bool in_place;
	struct bp_error *err;
	bool failed;
};

/** An error here means that this run's U-Boot is sure to fail. */
void bp_say(struct bp_runs *runs, struct bp_topic topic, enum bp_severity severity, const char *place,
	    const char *remedy, const char *format, ...) BP_PRINTF(6);

/** `reported`, in `ctx`, holds what earlier plans of the image drew, which is not said again. */
bool bp_report_verdicts(const struct bp_runs *runs, enum bp_severity ceiling, struct bp_context *ctx,
			struct bp_map *reported, struct bp_error *err);

/* fault_rules.c */
void bp_judge_faults(struct bp_runs *runs, const struct bp_bootm *run);
/* memory_rules.c */
void bp_judge_memory(struct bp_runs *runs, const struct bp_bootm *run);

/** Whether a board that leaves the device tree in place is worth a warning: many 32-bit ARM ones do. */
bool bp_may_leave_dtb(const struct bp_bootm *run);

#endif
