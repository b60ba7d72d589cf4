/* OpenSSL's errors, and its requests for a pass phrase. */
#include "crypto/library.h"

#include <openssl/err.h>
#include <string.h>

void bp_error_set_crypto(struct bp_error *err, const char *what)
{
	const char *reason = ERR_reason_error_string(ERR_peek_error());

	bp_system(err, "%s: %s", what, reason ? reason : "OpenSSL gives no reason");
	ERR_clear_error();
}

int bp_passphrase_callback(char *buffer, int size, int writing, void *request)
{
	struct bp_passphrase_request *asking = request;

	(void)writing;
	if (asking->asked)
		return -1;
	asking->asked = true;
	asking->answered = asking->source.ask &&
			   asking->source.ask(asking->source.user, asking->what, buffer, (size_t)size);
	return asking->answered ? (int)strlen(buffer) : -1;
}
