/* Between the public conventions and the internal ones. */
#include "api/call.h"

#include <string.h>

#include "base/bytes.h"
#include "base/report.h"

/* A larger size is taken for one that was never set, rather than read. */
#define LARGEST_PARAMS 4096

bool bp_api_take_params(void *params, size_t size, const void *given, struct bp_error *err)
{
	memset(params, 0, size);
	if (!given)
		return true;

	size_t given_size = *(const size_t *)given;

	if (given_size <= sizeof(size_t) || given_size > LARGEST_PARAMS || given_size % sizeof(size_t) != 0) {
		bp_usage(err, "struct_size is %zu, which is the size of no version of these params",
			 given_size);
		return bp_remedy(err, "set it to the sizeof of the struct");
	}
	for (size_t i = size; i < given_size; i++) {
		if (((const uint8_t *)given)[i] != 0) {
			bp_usage(err, "the params set a member that libbootpack %s lacks", bp_version());
			return bp_remedy(err, "install the version that the program was built with");
		}
	}
	memcpy(params, given, (size_t)bp_min(size, given_size));
	return true;
}

bool bp_api_take_list(struct bp_context *ctx, const char *const *list, struct bp_strings *strings,
		      struct bp_error *err)
{
	for (; list && *list; list++) {
		if (!bp_list_add(ctx, strings, *list, err))
			return false;
	}
	return true;
}

static bool give_passphrase(void *user, const char *what, char *buffer, size_t size)
{
	(void)what;
	return user && memccpy(buffer, user, '\0', size);
}

struct bp_passphrase bp_api_passphrase(const char *text)
{
	return (struct bp_passphrase){ .ask = give_passphrase, .user = (char *)text };
}

static bool hand_over(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	const struct bp_api_sink *receiving = (struct bp_api_sink *)sink;

	return receiving->receive(receiving->user, bytes, size, err);
}

struct bp_api_sink bp_api_sink(bp_receiver *receive, void *user)
{
	return (struct bp_api_sink){ .sink.write = hand_over, .receive = receive, .user = user };
}

bool bp_api_no_errors(const struct bp_context *ctx, size_t first, struct bp_error *err)
{
	const struct bp_finding *finding;

	if (bp_report_worst(ctx, first) < BP_ERROR)
		return true;
	for (size_t i = first; (finding = bp_finding_at(ctx, i)); i++) {
		if (finding->severity == BP_ERROR) {
			bp_invalid(err, "%s [%s]", finding->message, finding->id);
			bp_at(err, "%s", finding->place);
			return bp_remedy(err, "%s", finding->remedy);
		}
	}
	bp_invalid(err, "an error was found, but the context has no room for more findings");
	return bp_remedy(err, "use a new context for each image");
}
