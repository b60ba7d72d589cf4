/*
 * replay TARGET FILE...: gives each file to all of a target's actions. Without arguments, lists the
 * targets.
 */
#include <stdio.h>
#include <stdlib.h>

#include "io/file.h"
#include "target.h"

static void replay(const struct target *target, const char *path)
{
	struct trial reader = { .ctx = bp_context_new(), .err = &reader.error };

	printf("%s\n", path);
	fflush(stdout);
	require(&reader, reader.ctx && bp_file_open(reader.ctx, path, &reader.input, reader.err),
		"the input is there");

	/* Of its exact size, so that ASan sees a read past the end. */
	size_t size = (size_t)reader.input.size;
	uint8_t *bytes = bp_alloc(reader.ctx, size, reader.err);

	require(&reader, bytes && bp_blob_read(reader.input, 0, bytes, size, reader.err),
		"the input can be read");
	trial_run_all(target, bytes, size);
	bp_context_free(reader.ctx);
}

int main(int count, char **words)
{
	if (count < 2) {
		for (size_t i = 0; target_at(i); i++)
			puts(target_at(i)->name);
		return 0;
	}
	trials_start();
	for (int i = 2; i < count; i++)
		replay(target_named(words[1]), words[i]);
	return 0;
}
