/* A run's memory and limits, and the endings, failures and origins that go into its trace. */
#include <string.h>

#include "base/units.h"
#include "boot/shell/state.h"

bool bp_shell_ok(struct bp_shell *shell, bool ok)
{
	shell->failed |= !ok;
	return ok;
}

/** Allocates nothing, so that passing the limit on work can end the run. */
static void end(struct bp_shell *shell, enum bp_ending ending, const char *reason,
		const struct bp_unknown *unknown)
{
	if (shell->ended)
		return;
	shell->ended = true;
	shell->trace->ending = ending;
	shell->trace->line = shell->line;
	shell->trace->reason = reason;
	shell->trace->unknown = unknown;
}

void bp_shell_pass_limit(struct bp_shell *shell, const char *limit)
{
	struct bp_unknown *unknown = shell->ended ? NULL : bp_alloc(shell->ctx, sizeof(*unknown), shell->err);

	if (shell->ended || !bp_shell_ok(shell, unknown))
		return;
	unknown->what = bp_printf(shell->ctx, shell->err, "what happens past the limit of %s", limit);
	unknown->line = shell->line;
	if (bp_shell_ok(shell, unknown->what))
		end(shell, BP_ENDS_UNKNOWN, "following the commands passes a limit", unknown);
}

bool bp_shell_spend(struct bp_shell *shell, uint64_t bytes)
{
	shell->work = bytes > BP_SHELL_MAX_WORK ? BP_SHELL_MAX_WORK + 1 : shell->work + bytes;
	if (shell->work > BP_SHELL_MAX_WORK)
		bp_shell_pass_limit(shell, bp_size_text(BP_SHELL_MAX_WORK).text);
	return !shell->ended && !shell->failed;
}

void *bp_shell_keep(struct bp_shell *shell, const void *bytes, size_t size)
{
	void *copy = bp_alloc(shell->ctx, size + 1, shell->err);

	bp_shell_spend(shell, size + 16);
	if (bp_shell_ok(shell, copy) && size)
		memcpy(copy, bytes, size);
	return copy;
}

const char *bp_shell_take_text(struct bp_shell *shell, struct bp_buffer *buffer)
{
	const char *text = bp_shell_ok(shell, bp_buffer_ok(buffer, shell->err))
				   ? bp_shell_keep(shell, buffer->bytes, buffer->size)
				   : NULL;

	bp_shell_spend(shell, buffer->capacity);
	bp_release(buffer->ctx, buffer->bytes, buffer->capacity);
	*buffer = (struct bp_buffer){ .ctx = buffer->ctx };
	return text ? text : "";
}

__attribute__((format(printf, 2, 0))) static const char *format_text(struct bp_shell *shell,
								     const char *format, va_list args)
{
	struct bp_buffer text = { .ctx = shell->ctx };

	bp_buffer_vprintf(&text, format, args);
	return bp_shell_take_text(shell, &text);
}

const char *bp_shell_printf(struct bp_shell *shell, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	const char *text = format_text(shell, format, args);

	va_end(args);
	return text;
}

bool bp_shell_descend(struct bp_shell *shell)
{
	if (shell->depth == BP_SHELL_MAX_DEPTH) {
		bp_shell_pass_limit(shell, bp_shell_printf(shell, "%d levels", BP_SHELL_MAX_DEPTH));
		return false;
	}
	shell->depth++;
	return true;
}

const struct bp_unknown *bp_shell_unknown(struct bp_shell *shell, const char *fact, const char *format, ...)
{
	static const struct bp_unknown without_memory = { .what = "" };
	va_list args;

	va_start(args, format);
	const struct bp_unknown unknown = { format_text(shell, format, args), fact, shell->line };

	va_end(args);
	const struct bp_unknown *kept = bp_shell_keep(shell, &unknown, sizeof(unknown));

	return kept ? kept : &without_memory;
}

struct bp_status bp_shell_give_up(struct bp_shell *shell, const struct bp_unknown *unknown)
{
	if (shell->doubt)
		unknown = shell->doubt;
	end(shell, BP_ENDS_UNKNOWN, bp_shell_printf(shell, "the boot depends on %s", unknown->what), unknown);
	return BP_FAILURE;
}

struct bp_status bp_shell_end(struct bp_shell *shell, enum bp_ending ending, const char *reason)
{
	if (shell->doubt)
		return bp_shell_give_up(shell, shell->doubt);
	end(shell, ending, reason, NULL);
	return BP_FAILURE;
}

static void add_failure(struct bp_shell *shell, const char *reason, bool stops_script)
{
	const struct bp_failed_command failure = { shell->line, shell->command, reason, stops_script };

	if (!shell->doubt && bp_shell_spend(shell, 2 * sizeof(failure)))
		bp_shell_add(shell, &shell->trace->failures, failure);
}

struct bp_status bp_shell_fail(struct bp_shell *shell, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (!shell->probing)
		add_failure(shell, format_text(shell, format, args), false);
	va_end(args);
	return BP_FAILURE;
}

struct bp_status bp_shell_fail_script(struct bp_shell *shell, const char *reason)
{
	add_failure(shell, reason, true);
	return BP_FAILURE;
}

struct bp_origin *bp_shell_add_origin(struct bp_shell *shell, struct bp_origin origin)
{
	struct bp_origin *kept = bp_shell_keep(shell, &origin, sizeof(origin));

	return kept && bp_shell_add(shell, &shell->trace->origins, kept) ? kept : NULL;
}

const char *bp_shell_fact(struct bp_shell *shell, const char *name)
{
	const char *value = bp_map_get_text(&shell->setup->facts, name);

	if (value && !bp_strings_have(&shell->trace->used_facts, name))
		bp_shell_add(shell, &shell->trace->used_facts, bp_shell_printf(shell, "%s", name));
	return value;
}

struct bp_status bp_shell_board_status(struct bp_shell *shell)
{
	/* A fact's name ends at the first `=`. */
	const char *name = bp_shell_printf(shell, BP_STATUS_FACT "%.*s", (int)strcspn(shell->command, "="),
					   shell->command);
	const char *value = bp_shell_fact(shell, name);

	return value ? bp_status_of(strcmp(value, "0") == 0)
		     : bp_status_unknown(
			       bp_shell_unknown(shell, name, "whether `%s` succeeds", shell->command));
}

const char *bp_line_place(struct bp_context *ctx, struct bp_line line, struct bp_error *err)
{
	const struct bp_origin *origin = line.origin;

	if (!origin)
		return "U-Boot";
	if (origin->kind != BP_ORIGIN_VARIABLE)
		return line.number ? bp_printf(ctx, err, "%s:%zu", origin->name, line.number) : origin->name;
	return origin->defined_in ? bp_printf(ctx, err, "%s: %s", origin->defined_in->name, origin->name)
				  : origin->name;
}
