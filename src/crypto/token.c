/* Private keys in PKCS#11 tokens, through libp11's engine: the route that OpenSSL 3.0 offers. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include "crypto/token.h"

#include <openssl/err.h>
#include <openssl/opensslconf.h>
#include <openssl/ui.h>
#include <string.h>
#if !defined(OPENSSL_NO_ENGINE) && __has_include(<openssl/engine.h>)
#include <openssl/engine.h>
#define HAVE_ENGINES 1
#else
#define HAVE_ENGINES 0
#endif

#include "base/buffer.h"
#include "base/number.h"
#include "base/report.h"
#include "crypto/library.h"

#define SCHEME "pkcs11:"
#define SEPARATORS ";?&"

bool bp_is_token_uri(const char *source)
{
	return strncmp(source, SCHEME, strlen(SCHEME)) == 0;
}

static bool is_attribute(const char *item, const char *name)
{
	return strncmp(item, name, strlen(name)) == 0 && item[strlen(name)] == '=';
}

static const char *next_item(const char *item)
{
	item += strcspn(item, SEPARATORS);
	return *item ? item + 1 : NULL;
}

const char *bp_token_uri_attribute(struct bp_context *ctx, const char *uri, const char *name)
{
	struct bp_buffer value = { .ctx = ctx };
	const char *c = uri + strlen(SCHEME);

	while (c && !is_attribute(c, name))
		c = next_item(c);
	if (!c)
		return NULL;
	for (c += strlen(name) + 1; *c && !strchr(SEPARATORS, *c); c++) {
		if (*c == '%' && bp_hex_pair(c + 1) >= 0) {
			bp_buffer_fill(&value, (uint8_t)bp_hex_pair(c + 1), 1);
			c += 2;
		} else {
			bp_buffer_add(&value, c, 1);
		}
	}
	return bp_buffer_text(&value);
}

/* The URI without the PIN, which must never be shown, or the module, which is passed apart. */
static const char *plain_uri(struct bp_context *ctx, const char *uri)
{
	struct bp_buffer plain = { .ctx = ctx };

	bp_buffer_add_text(&plain, SCHEME);
	for (const char *item = uri + strlen(SCHEME); item; item = next_item(item)) {
		size_t length = strcspn(item, SEPARATORS);

		if (length == 0 || is_attribute(item, "pin-value") || is_attribute(item, "module-path"))
			continue;
		if (plain.size > strlen(SCHEME))
			bp_buffer_add_text(&plain, ";");
		bp_buffer_add(&plain, item, length);
	}
	return bp_buffer_text(&plain);
}

#if HAVE_ENGINES

#define SHORTEST_PROMPTED_PIN 4

/* The engine keeps the prompt and its data, for a key that wants its PIN again for each signature. */
struct session {
	ENGINE *engine;
	UI_METHOD *prompt;
	struct bp_passphrase_request *request;
	bool pin_in_uri;
	bool pin_held_back; /* the prompt cannot carry it */
	bool has_key;
};

/* While logging in, a PIN is offered only once: a token locks itself after a few wrong ones. */
static int give_pin(char *buffer, int size, int writing, void *data)
{
	struct session *session = data;

	if (session->has_key)
		session->request->asked = false;
	if (session->request->asked)
		return -1;

	int length = bp_passphrase_callback(buffer, size, writing, session->request);

	/* An empty PIN is not worth one of the token's few tries. */
	if (length == 0)
		session->request->answered = false;
	if (length >= SHORTEST_PROMPTED_PIN)
		return length;
	session->pin_held_back = session->request->answered;
	return -1;
}

static void set_prompt(ENGINE *engine, UI_METHOD *prompt, struct session *session)
{
	ENGINE_ctrl_cmd(engine, "SET_USER_INTERFACE", 0, prompt, NULL, 1);
	ENGINE_ctrl_cmd(engine, "SET_CALLBACK_DATA", 0, session, NULL, 1);
}

static void close_session(void *resource)
{
	const struct session *session = resource;

	/* An engine that openssl.cnf has set up outlives us. */
	set_prompt(session->engine, NULL, NULL);
	ENGINE_finish(session->engine);
	ENGINE_free(session->engine);
	UI_destroy_method(session->prompt);
}

static ENGINE *open_engine(struct bp_context *ctx, const char *uri, const char *pin, struct bp_error *err)
{
	const char *module = bp_token_uri_attribute(ctx, uri, "module-path");
	ENGINE *engine = ENGINE_by_id("pkcs11");

	if (!engine) {
		ERR_clear_error();
		bp_system(err, "OpenSSL's pkcs11 engine is not installed");
		bp_remedy(err, "install libp11's engine (on Debian: libengine-pkcs11-openssl)");
		return NULL;
	}
	ENGINE_ctrl_cmd_string(engine, "QUIET", NULL, 1);
	if ((module && !ENGINE_ctrl_cmd_string(engine, "MODULE_PATH", module, 0)) ||
	    (pin && !ENGINE_ctrl_cmd_string(engine, "PIN", pin, 0)) || !ENGINE_init(engine)) {
		ENGINE_free(engine);
		bp_crypto_failed(err, "cannot start the pkcs11 engine");
		return NULL;
	}
	if (pin)
		bp_report(ctx, BP_WARNING, plain_uri(ctx, uri), "pin-exposed",
			  "use --passphrase-file or BOOTPACK_PASSPHRASE in place of pin-value",
			  "other users can see a PIN that is given on the command line");
	return engine;
}

/* The engine has one result for all failures; its error queue and any PIN request tell them apart. */
static void explain_failure(const struct session *session, struct bp_error *err)
{
	const struct bp_passphrase_request *request = session->request;
	bool bad_module = false, bad_pin = false;

	for (unsigned long code; (code = ERR_get_error());) {
		const char *reason = ERR_reason_error_string(code);

		bad_module |= reason && strcasestr(reason, "module");
		bad_pin |= reason && strstr(reason, "PIN");
	}
	if (bad_module) {
		bp_system(err, "cannot load the PKCS#11 module");
		bp_remedy(err, "name it with ?module-path=FILE in the URI, or with PKCS11_MODULE_PATH");
	} else if (request->asked && !request->answered) {
		bp_usage(err, "the token wants a PIN, and none was given");
		bp_remedy(err, "use --passphrase-file, set BOOTPACK_PASSPHRASE, or run on a terminal");
	} else if (bad_pin) {
		bp_usage(err, "the token refused the PIN");
		bp_remedy(err, "check it before trying again: a token locks itself after a few wrong ones");
	} else if (request->asked) {
		bp_system(err, "the token has no such private key");
		bp_remedy(err, "check the URI's object= or id=; p11tool --list-privkeys shows them");
	} else if (session->pin_in_uri) {
		bp_system(err, "no token matches, or it has no such private key");
		bp_remedy(err,
			  "check the URI and the module; p11tool --list-tokens and --list-privkeys help");
	} else {
		bp_system(err, "no token matches");
		bp_remedy(err, "check the URI's token= and the module; p11tool --list-tokens shows them");
	}
}

/* A token's key cannot be asked for its numbers, so the public half is made anew from its encoding. */
static struct bp_key *adopt_token_key(struct bp_context *ctx, EVP_PKEY *pkey, struct bp_error *err)
{
	struct bp_key *key = bp_key_adopt(ctx, pkey, true, err);
	struct bp_blob der;

	if (!key)
		return NULL;
	if (!bp_key_public_der(ctx, key, &der, err)) {
		bp_remedy(err, "an ECDSA key needs its public key in the token too, with the same id");
		return NULL;
	}

	struct bp_key *public_key = bp_key_parse_public(ctx, der.bytes, (size_t)der.size, err);

	if (!public_key)
		return NULL;
	key->public_half = public_key->public_half;
	public_key->public_half = pkey;
	key->in_token = true;
	return key;
}

/* The engine's prompt takes 4 to 32 bytes. Another PIN has not reached the token, and is set by command. */
static EVP_PKEY *load_private_key(struct session *session)
{
	const struct bp_passphrase_request *request = session->request;

	ERR_clear_error();
	EVP_PKEY *pkey = ENGINE_load_private_key(session->engine, request->what, session->prompt, session);

	if (pkey || !session->pin_held_back)
		return pkey;
	ERR_clear_error();
	if (!ENGINE_ctrl_cmd_string(session->engine, "PIN", request->answer, 0))
		return NULL;
	return ENGINE_load_private_key(session->engine, request->what, session->prompt, session);
}

static struct bp_key *load(struct bp_context *ctx, const char *uri, struct bp_passphrase_request *request,
			   struct bp_error *err)
{
	struct bp_context *secrets = bp_scope_new_secret(ctx, err);
	struct session *session = bp_alloc(ctx, sizeof(*session), err);

	if (!secrets || !session)
		return NULL;

	const char *pin = bp_token_uri_attribute(secrets, uri, "pin-value");

	*session = (struct session){ .engine = open_engine(ctx, uri, pin, err),
				     .request = request,
				     .pin_in_uri = pin != NULL };
	if (!session->engine || !bp_defer(ctx, close_session, session, err))
		return NULL;
	session->prompt = UI_UTIL_wrap_read_pem_callback(give_pin, 0);
	if (!session->prompt) {
		bp_no_memory(err);
		return NULL;
	}
	set_prompt(session->engine, session->prompt, session);

	EVP_PKEY *pkey = load_private_key(session);

	session->has_key = pkey != NULL;
	if (!pkey)
		explain_failure(session, err);
	ERR_clear_error();
	return pkey ? adopt_token_key(ctx, pkey, err) : NULL;
}

#else

static struct bp_key *load(struct bp_context *ctx, const char *uri, struct bp_passphrase_request *request,
			   struct bp_error *err)
{
	(void)ctx, (void)uri, (void)request;
	bp_system(err, "this OpenSSL has no engines, so tokens cannot be used");
	bp_remedy(err, "sign the digests of `bootpack sign --write-digests` with the token's own tool");
	return NULL;
}

#endif

struct bp_key *bp_key_load_from_token(struct bp_context *ctx, const char *uri, struct bp_passphrase pin,
				      struct bp_error *err)
{
	struct bp_passphrase_request *request = bp_passphrase_request_new(ctx, pin, plain_uri(ctx, uri), err);
	struct bp_key *key = request ? load(ctx, uri, request, err) : NULL;

	if (request && !key)
		bp_at(err, "%s", request->what);
	return key;
}
