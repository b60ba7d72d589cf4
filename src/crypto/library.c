/* OpenSSL's errors, and its requests for a pass phrase. */
#include "crypto/library.h"

#include <string.h>

void bp_error_set_crypto(const struct bp_openssl *lib, struct bp_error *err, const char *what)
{
	const char *reason = lib->ERR_reason_error_string(lib->ERR_peek_error());

	bp_system(err, "%s: %s", what, reason ? reason : "OpenSSL gives no reason");
	lib->ERR_clear_error();
}

struct bp_passphrase_request *bp_passphrase_request_new(struct bp_context *ctx, struct bp_passphrase source,
							const char *what, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new_secret(ctx, err);
	struct bp_passphrase_request *request = scope ? bp_alloc(scope, sizeof(*request), err) : NULL;

	if (request)
		*request = (struct bp_passphrase_request){ .source = source, .what = what };
	return request;
}

/* OpenSSL's `size` has no room for a NUL. */
int bp_passphrase_callback(char *buffer, int size, int writing, void *request)
{
	struct bp_passphrase_request *asking = request;

	(void)writing;
	if (asking->asked)
		return -1;
	asking->asked = true;
	asking->answered = asking->source.ask && asking->source.ask(asking->source.user, asking->what,
								    asking->answer, sizeof(asking->answer));
	if (!asking->answered)
		return -1;

	size_t length = strlen(asking->answer);

	if (length > (size_t)size)
		return -1;
	memcpy(buffer, asking->answer, length);
	return (int)length;
}
