/* What openssl.cnf says to OpenSSL's pkcs11 engine, which builds that used mkimage rely on. */
#include <string.h>

#include "crypto/pkcs11/internal.h"

/* Names may have a prefix up to a dot, so that a section can repeat them. */
static const char *without_prefix(const char *name)
{
	const char *dot = strchr(name, '.');

	return dot ? dot + 1 : name;
}

/* Each is a CONF_VALUE. */
static const OPENSSL_STACK *entries_of(const struct bp_openssl *lib, const CONF *conf, const char *section)
{
	return section ? (const OPENSSL_STACK *)lib->NCONF_get_section(conf, section) : NULL;
}

/* The last value of that name in the section itself: NCONF_get_string() would also look elsewhere. */
static const char *value_in(const struct bp_openssl *lib, const CONF *conf, const char *section,
			    const char *name)
{
	const OPENSSL_STACK *values = entries_of(lib, conf, section);

	for (int i = lib->OPENSSL_sk_num(values) - 1; i >= 0; i--) {
		const CONF_VALUE *entry = lib->OPENSSL_sk_value(values, i);

		if (strcmp(without_prefix(entry->name), name) == 0)
			return entry->value;
	}
	return NULL;
}

static const char *engine_section(const struct bp_openssl *lib, const CONF *conf)
{
	const char *engines = value_in(lib, conf, value_in(lib, conf, "default", "openssl_conf"), "engines");
	const OPENSSL_STACK *listed = entries_of(lib, conf, engines);

	for (int i = 0; i < lib->OPENSSL_sk_num(listed); i++) {
		const CONF_VALUE *engine = lib->OPENSSL_sk_value(listed, i);
		const char *id = value_in(lib, conf, engine->value, "engine_id");

		if (strcmp(id ? id : without_prefix(engine->name), "pkcs11") == 0)
			return engine->value;
	}
	return NULL;
}

/* Builds that were set up for mkimage keep their module and PIN there. */
const char *bp_pkcs11_engine_setting(const struct bp_token_key *key, const char *name)
{
	const struct bp_openssl *lib = key->lib;
	char *path = lib->CONF_get1_default_config_file();
	CONF *conf = lib->NCONF_new(NULL);
	const char *value = path && conf && lib->NCONF_load(conf, path, NULL) > 0
				    ? value_in(lib, conf, engine_section(lib, conf), name)
				    : NULL;
	struct bp_error ignored;

	value = value ? bp_copy(key->ctx, value, strlen(value), &ignored) : NULL;
	lib->NCONF_free(conf);
	lib->CRYPTO_free(path, NULL, 0);
	lib->ERR_clear_error();
	return value;
}
