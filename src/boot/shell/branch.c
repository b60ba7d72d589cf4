/* Setting a state aside, and merging two. */
#include "boot/shell/branch.h"

#include <string.h>

#include "boot/shell/memory.h"

struct bp_branch bp_branch_start(struct bp_shell *shell, const struct bp_unknown *cause)
{
	struct bp_branch branch = { cause, shell->doubt, shell->state.memory, shell->state };
	size_t size = shell->state.values.count * sizeof(struct bp_shell_value);
	struct bp_shell_value *values = size ? bp_alloc(shell->ctx, size, shell->err) : NULL;

	bp_shell_spend(shell, size);
	if (size && bp_shell_ok(shell, values))
		memcpy(values, shell->state.values.items, size);
	branch.aside.values.items = values;
	branch.aside.values.count = branch.aside.values.capacity = values ? shell->state.values.count : 0;
	if (!shell->doubt)
		shell->doubt = cause;
	shell->forks++;
	return branch;
}

void bp_branch_switch(struct bp_shell *shell, struct bp_branch *branch)
{
	const struct bp_shell_state first = shell->state;

	shell->state = branch->aside;
	branch->aside = first;
}

/** Makes `*text` stand for itself and `other`. Returns whether that loses what `other` knew. */
static bool merge_text(struct bp_shell *shell, const char **text, const char *other, const char *name,
		       const struct bp_unknown *cause)
{
	if (*text == other || (*text && other && strcmp(*text, other) == 0))
		return false;
	*text = bp_shell_placeholder(shell, name, cause);
	return !bp_shell_is_placeholder(shell, other);
}

static bool merge_values(struct bp_shell *shell, const struct bp_branch *branch)
{
	bool has_changed = false;

	bp_list_each(each, &shell->variables) {
		const struct bp_shell_variable *variable = *each;
		size_t index = variable->index;

		if (index == shell->state.values.count &&
		    !bp_shell_add(shell, &shell->state.values, variable->initial))
			break;
		struct bp_shell_value *value = &shell->state.values.items[index];
		const struct bp_shell_value *other = index < branch->aside.values.count
							     ? &branch->aside.values.items[index]
							     : &variable->initial;

		has_changed |= merge_text(shell, &value->environment, other->environment, variable->name,
					  branch->cause);
		has_changed |= merge_text(shell, &value->local, other->local, variable->name, branch->cause);
	}
	bp_shell_spend(shell, shell->variables.count * sizeof(struct bp_shell_value));
	return has_changed;
}

bool bp_branch_merge(struct bp_shell *shell, struct bp_branch *branch)
{
	struct bp_shell_state *state = &shell->state;
	const struct bp_shell_state *other = &branch->aside;
	bool has_changed = merge_values(shell, branch);

	for (size_t i = 0; i < BP_REGISTER_COUNT; i++)
		has_changed |=
			merge_text(shell, &state->registers[i], other->registers[i], "?", branch->cause);
	state->memory = bp_shell_merge_memory(shell, branch->memory_before, other->memory, state->memory,
					      branch->cause);
	if (other->status.unknown || state->status.code != other->status.code)
		state->status = bp_status_unknown(branch->cause);
	shell->doubt = branch->outer_doubt;
	shell->forks--;
	return has_changed;
}
