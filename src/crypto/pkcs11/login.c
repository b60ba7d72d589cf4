/* Where a token's PIN comes from, and logging in with it. */
#include <string.h>

#include "crypto/pkcs11/internal.h"
#include "crypto/secret.h"

/* The first line of the file that pin-source names, with or without "file:". */
static bool read_pin_source(struct bp_token_key *key, const char *path, struct bp_error *err)
{
	struct bp_secret file;

	if (strncasecmp(path, "file:", strlen("file:")) == 0)
		path += strlen("file:");
	if (!bp_secret_read(key->ctx, path, &file, err))
		return false;

	char *pin = bp_copy(key->ctx, file.bytes, file.size, err);

	if (pin)
		pin[strcspn(pin, "\r\n")] = '\0';
	key->pin = pin;
	return pin != NULL;
}

/* An empty PIN is not worth one of the token's few tries. */
static const char *ask(struct bp_passphrase_request *request, bool may_prompt)
{
	struct bp_passphrase source = request->source;
	bool answered = source.ask && source.ask(source.user, may_prompt ? request->what : NULL,
						 request->answer, sizeof(request->answer));

	return answered && request->answer[0] ? request->answer : NULL;
}

/* It stays NULL for a token with a keypad of its own. */
static bool find_pin(struct bp_token_key *key, struct bp_error *err)
{
	const char *source = bp_token_uri_attribute(key->ctx, key->text, "pin-source");

	key->pin = bp_token_uri_attribute(key->ctx, key->text, "pin-value");
	if (!key->pin && source && !read_pin_source(key, source, err))
		return false;
	if (!key->pin || !key->pin[0])
		key->pin = ask(key->request, false);
	if (!key->pin)
		key->pin = bp_pkcs11_engine_setting(key, "PIN");
	if (!key->pin && (key->token.flags & CKF_PROTECTED_AUTHENTICATION_PATH))
		return true;
	if (!key->pin || !key->pin[0])
		key->pin = ask(key->request, true);
	if (key->pin)
		return true;
	bp_usage(err, "the token wants a PIN, and none was given");
	return bp_remedy(err, "use --passphrase-file, set BOOTPACK_PASSPHRASE, or run on a terminal");
}

/* All sessions with a token share one login, so a second key needs none. */
static bool is_logged_in(const struct token *token)
{
	CK_SESSION_INFO info;

	return token->module->C_GetSessionInfo(token->session, &info) == CKR_OK &&
	       (info.state == CKS_RO_USER_FUNCTIONS || info.state == CKS_RW_USER_FUNCTIONS);
}

bool bp_pkcs11_log_in(struct bp_token_key *key, CK_USER_TYPE user, struct bp_error *err)
{
	if (user == CKU_USER && is_logged_in(&key->token))
		return true;
	if (!key->pin && !find_pin(key, err))
		return false;

	CK_RV result = key->token.module->C_Login(key->token.session, user, (CK_UTF8CHAR *)key->pin,
						  key->pin ? strlen(key->pin) : 0);

	if (result == CKR_OK || result == CKR_USER_ALREADY_LOGGED_IN)
		return true;
	if (result != CKR_PIN_INCORRECT && result != CKR_PIN_INVALID && result != CKR_PIN_LEN_RANGE)
		return bp_pkcs11_failed(key, "cannot log in to the token", result, err);
	bp_usage(err, "the token refused the PIN");
	return bp_remedy(err, "check it before trying again: a token locks itself after a few wrong ones");
}
