/* What openssl.cnf says to OpenSSL's pkcs11 engine, which builds that used mkimage rely on. */
#include <openssl/conf.h>
#include <openssl/err.h>
#include <string.h>

#include "crypto/pkcs11/internal.h"

/* Names may have a prefix up to a dot, so that a section can repeat them. */
static const char *without_prefix(const char *name)
{
	const char *dot = strchr(name, '.');

	return dot ? dot + 1 : name;
}

/* The last value of that name in the section itself: NCONF_get_string() would also look elsewhere. */
static const char *value_in(const CONF *conf, const char *section, const char *name)
{
	STACK_OF(CONF_VALUE) *values = section ? NCONF_get_section(conf, section) : NULL;

	for (int i = sk_CONF_VALUE_num(values) - 1; i >= 0; i--) {
		if (strcmp(without_prefix(sk_CONF_VALUE_value(values, i)->name), name) == 0)
			return sk_CONF_VALUE_value(values, i)->value;
	}
	return NULL;
}

static const char *engine_section(const CONF *conf)
{
	const char *engines = value_in(conf, value_in(conf, "default", "openssl_conf"), "engines");
	STACK_OF(CONF_VALUE) *listed = engines ? NCONF_get_section(conf, engines) : NULL;

	for (int i = 0; i < sk_CONF_VALUE_num(listed); i++) {
		const CONF_VALUE *engine = sk_CONF_VALUE_value(listed, i);
		const char *id = value_in(conf, engine->value, "engine_id");

		if (strcmp(id ? id : without_prefix(engine->name), "pkcs11") == 0)
			return engine->value;
	}
	return NULL;
}

/* Builds that were set up for mkimage keep their module and PIN there. */
const char *bp_pkcs11_engine_setting(struct bp_context *ctx, const char *name)
{
	char *path = CONF_get1_default_config_file();
	CONF *conf = NCONF_new(NULL);
	const char *value = path && conf && NCONF_load(conf, path, NULL) > 0
				    ? value_in(conf, engine_section(conf), name)
				    : NULL;
	struct bp_error ignored;

	value = value ? bp_copy(ctx, value, strlen(value), &ignored) : NULL;
	NCONF_free(conf);
	OPENSSL_free(path);
	ERR_clear_error();
	return value;
}
