/*
 * Builds and signs a FIT, then verifies it with the certificate.
 *
 *	cc -o make_signed make_signed.c $(pkg-config --cflags --libs bootpack)
 *	./make_signed firmware.its dev.key dev.crt firmware.fit
 */
#include <stdio.h>

#include <bootpack/bootpack.h>

static bool build(struct bp_context *ctx, const char *source, const char *key, const char *output,
		  struct bp_error *err)
{
	const char *keys[] = { key, NULL };
	const struct bp_fit_params params = { .struct_size = sizeof(params), .keys = keys };

	return bp_make_fit(ctx, source, NULL, &params, output, err);
}

static bool verify(struct bp_context *ctx, const char *path, const char *certificate, enum bp_trust *trust,
		   struct bp_error *err)
{
	const char *keys[] = { certificate, NULL };
	const struct bp_open_params params = { .struct_size = sizeof(params), .keys = keys };
	struct bp_image *image = bp_open(ctx, path, &params, err);

	return image && bp_verify(image, NULL, trust, err);
}

int main(int argc, char **argv)
{
	struct bp_context *ctx = argc == 5 ? bp_context_new() : NULL;
	enum bp_trust trust = BP_TRUST_NONE;
	struct bp_error err;

	if (!ctx) {
		fputs("usage: make_signed SOURCE.its KEY CERTIFICATE OUTPUT\n", stderr);
		return 2;
	}

	/* The source is our own. Messages about someone else's input need escaping, as in list.c. */
	if (!build(ctx, argv[1], argv[2], argv[4], &err) || !verify(ctx, argv[4], argv[3], &trust, &err))
		fprintf(stderr, "%s: %s\n  %s\n", err.place, err.message, err.remedy);
	for (size_t i = 0; i < bp_finding_count(ctx); i++) {
		const struct bp_finding *finding = bp_finding_at(ctx, i);

		if (finding->severity == BP_WARNING)
			fprintf(stderr, "%s: warning: %s [%s]\n", finding->place, finding->message,
				finding->id);
	}
	bp_context_free(ctx);
	puts(trust == BP_TRUST_FULL ? "signed and verified" : "not verified");
	return trust == BP_TRUST_FULL ? 0 : 1;
}
