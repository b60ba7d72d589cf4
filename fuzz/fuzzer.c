/*
 * libFuzzer's entry points. FUZZ_TARGET names the target. Each input gets one of its actions, chosen
 * by a hash of it; with FUZZ_ALL_ACTIONS set it gets all, as is needed while it is being minimised.
 */
#include <stdio.h>
#include <stdlib.h>
#include <zlib.h>

#include "confine.h"
#include "mutate_tree.h"
#include "target.h"

int LLVMFuzzerInitialize(int *count, char ***words);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed);

static const struct target *target;
static bool all_actions;

int LLVMFuzzerInitialize(int *count, char ***words)
{
	const char *name = getenv("FUZZ_TARGET");

	(void)count;
	(void)words;
	target = target_named(name ? name : "");
	all_actions = getenv("FUZZ_ALL_ACTIONS") != NULL;
	trials_start();
	if (!confine()) {
		perror("fuzzing needs Landlock (Linux 5.13 or later) and the directories that run.sh makes");
		exit(2);
	}
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	if (all_actions)
		trial_run_all(target, bytes, size);
	else
		trial_run(target->actions[adler32_z(1, bytes, size) % 251 % target_action_count(target)],
			  bytes, size);
	return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed)
{
	size_t mutated = target->is_tree && rand_r(&seed) % 4 ? mutate_tree(bytes, size, room, seed) : 0;

	if (!mutated)
		mutated = LLVMFuzzerMutate(bytes, size, room);
	/* Wrong checksums have code of their own. */
	if (target->repair && rand_r(&seed) % 8)
		target->repair(bytes, mutated);
	return mutated;
}
