/*
 * The heart of an updater: takes a FIT only if it is signed, is newer than what is installed, and has a
 * configuration for this board. Then it writes that configuration's firmware to standard output.
 *
 *	cc -o updater updater.c $(pkg-config --cflags --libs bootpack)
 *	bootpack set firmware.fit 'version=<7>' conf-1/compatible=acme,board --key dev.key
 *	./updater dev.crt acme,board 6 < firmware.fit > firmware.bin
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <bootpack/bootpack.h>

#define LARGEST_UPDATE (64 << 20)

struct search {
	const char *board;
	char path[256]; /* of the `firmware` property of the first configuration for it */
};

static bool refuse(struct bp_error *err, const char *reason)
{
	snprintf(err->message, sizeof(err->message), "%s", reason);
	return false;
}

static bool match(void *user, const struct bp_configuration *configuration, struct bp_error *err)
{
	struct search *search = user;

	(void)err;
	for (const char *const *name = configuration->compatible; *name; name++) {
		if (!search->path[0] && strcmp(*name, search->board) == 0)
			snprintf(search->path, sizeof(search->path), "configurations/%s/firmware",
				 configuration->name);
	}
	return true;
}

static bool store(void *user, const void *bytes, size_t size, struct bp_error *err)
{
	return (fwrite(bytes, 1, size, user) == size && fflush(user) == 0) || refuse(err, "cannot write");
}

static bool update(struct bp_image *image, const char *board, uint64_t installed, struct bp_error *err)
{
	struct search search = { .board = board };
	enum bp_trust trust;
	uint64_t version;

	/* Until this has passed, nothing that the image says can be believed. */
	if (!bp_verify(image, NULL, &trust, err))
		return false;
	if (trust != BP_TRUST_FULL)
		return refuse(err, "not all of it is signed");
	/* A configuration's signature covers the root's properties. */
	if (!bp_get_number(image, "version", &version, err) ||
	    !bp_walk_configurations(image, match, &search, err))
		return false;
	if (version <= installed)
		return refuse(err, "it is not newer than what is installed");
	if (!search.path[0])
		return refuse(err, "it is not for this board");

	const char *name = bp_get_string(image, search.path, err);
	const struct bp_entry *firmware = name ? bp_find(image, name, err) : NULL;

	if (!firmware || !bp_read(firmware, 0, store, stdout, err))
		return false;
	fprintf(stderr, "installed version %" PRIu64 "\n", version);
	return true;
}

int main(int argc, char **argv)
{
	if (argc != 4) {
		fputs("usage: updater CERTIFICATE COMPATIBLE INSTALLED-VERSION < UPDATE > FIRMWARE\n",
		      stderr);
		return 2;
	}

	/* In our own memory, no one can change it between the check and the use. */
	void *bytes = malloc(LARGEST_UPDATE);
	size_t size = bytes ? fread(bytes, 1, LARGEST_UPDATE, stdin) : 0;
	const char *keys[] = { argv[1], NULL };
	const struct bp_open_params params = { .struct_size = sizeof(params), .keys = keys };
	struct bp_context *ctx = bytes ? bp_context_new() : NULL;
	struct bp_error err = { .message = "out of memory" };
	struct bp_image *image = ctx ? bp_open_memory(ctx, bytes, size, "the update", &params, &err) : NULL;
	bool ok = image && update(image, argv[2], strtoull(argv[3], NULL, 10), &err);

	/* The message may quote the image, and so hold a terminal's control codes. */
	for (char *at = err.message; *at; at++) {
		if (!isprint((unsigned char)*at))
			*at = '?';
	}
	if (!ok)
		fprintf(stderr, "refused: %s\n", err.message);
	bp_context_free(ctx);
	free(bytes);
	return ok ? 0 : 1;
}
