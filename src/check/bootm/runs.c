/* Running a boot on every U-Boot that fits the facts. */
#include "base/consulted.h"
#include "check/bootm/verdicts.h"

static bool try_one(struct bp_runs *runs, const struct bp_boot_plan *plan, struct bp_bootm_setup setup)
{
	struct bp_bootm run;

	runs->tried[runs->in_place] |= 1U << runs->release;
	if (!bp_bootm_run(plan, setup, &run, runs->err))
		return false;
	bp_judge_faults(runs, &run);
	bp_judge_memory(runs, &run);
	return !runs->failed;
}

/** The newest comes first, so that a message has its figures. */
static bool try_releases(struct bp_runs *runs, const struct bp_boot_plan *plan, struct bp_bootm_setup setup)
{
	if (setup.uboot->release || !bp_bootm_starts(plan))
		return try_one(runs, plan, setup);
	for (size_t i = BP_KNOWN_RELEASES; i-- > 0;) {
		runs->release = i;
		setup.release = bp_known_releases[i];
		if (!try_one(runs, plan, setup))
			return false;
	}
	return true;
}

static void consult_facts(const struct bp_check *check, const struct bp_boot_plan *plan)
{
	/* The check of a boot loader's own FIT gives no verdict, and has none of the user's options. */
	if (plan->steps.count > 0 && !plan->call && check->verdict)
		bp_consult(plan->ctx, BP_OPTION_ADDRESS);
	if (bp_bootm_starts(plan)) {
		bp_consult(plan->ctx, BP_OPTION_UBOOT);
		bp_consult(plan->ctx, BP_OPTION_BOOTM_LEN);
		bp_consult(plan->ctx, BP_OPTION_RAM);
	}
	bp_list_each(step, &plan->steps)
		if (bp_boot_loads(*step))
			bp_consult(plan->ctx, BP_OPTION_RAM);
}

bool bp_check_bootm(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_map *reported,
		    struct bp_error *err)
{
	const struct bp_board *board = &check->options->board;
	bool is_booted = plan->configuration || plan->call || !plan->boot->fit;
	struct bp_boot_address address = { board->has_address && is_booted && !plan->call, board->address };
	struct bp_bootm_setup setup = bp_bootm_setup(&check->uboot, address);
	struct bp_runs runs = { .ctx = plan->ctx, .err = err };

	consult_facts(check, plan);
	if (!try_releases(&runs, plan, setup))
		return false;
	runs.in_place = setup.leaves_dtb = setup.leaves_ramdisk = true;
	if (check->uboot.environment.count == 0 && bp_bootm_starts(plan) && !try_releases(&runs, plan, setup))
		return false;
	return bp_report_verdicts(&runs, is_booted ? BP_ERROR : BP_WARNING, plan->boot->ctx, reported, err);
}
