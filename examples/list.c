/*
 * Lists every part of an image, through all layers.
 *
 *	cc -o list list.c $(pkg-config --cflags --libs bootpack)
 *	./list board.fit
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

#include <bootpack/bootpack.h>

/* Texts from an image may hold a terminal's control codes. */
static void print_line(FILE *stream, const char *text)
{
	for (; *text; text++)
		fputc(isprint((unsigned char)*text) ? *text : '?', stream);
	fputc('\n', stream);
}

static bool list_part(void *user, const struct bp_entry *entry, struct bp_error *err)
{
	int indent = *(int *)user, deeper = indent + 2;
	struct bp_image *inner;

	printf("%10" PRIu64 "  %*s", entry->size, indent, "");
	print_line(stdout, entry->name);
	if (entry->mode != 0) /* a file of an initramfs */
		return true;
	if (!bp_enter(entry, &inner, err))
		return false;

	bool ok = !inner || bp_walk(inner, list_part, &deeper, err);

	bp_close(inner);
	return ok;
}

int main(int argc, char **argv)
{
	if (argc != 2) {
		fputs("usage: list IMAGE\n", stderr);
		return 2;
	}

	struct bp_context *ctx = bp_context_new();
	struct bp_error err = { .message = "out of memory" };
	struct bp_image *image = ctx ? bp_open(ctx, argv[1], NULL, &err) : NULL;
	int indent = 0;
	bool ok = image && bp_walk(image, list_part, &indent, &err);

	if (!ok)
		print_line(stderr, err.message);
	bp_context_free(ctx);
	return ok ? 0 : 1;
}
