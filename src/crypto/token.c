/* The `pkcs11:` URIs that name keys in tokens. */
#include "crypto/token.h"

#include <string.h>

#include "base/buffer.h"
#include "crypto/library.h"
#include "text/number.h"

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

static bool is_among(const char *item, const char *const *names)
{
	while (*names && !is_attribute(item, *names))
		names++;
	return *names != NULL;
}

/* The URI without those attributes, and with `blank` for each of its blanks. */
static const char *without(struct bp_context *ctx, const char *uri, const char *const *names,
			   const char *blank)
{
	struct bp_buffer plain = { .ctx = ctx };

	bp_buffer_add_text(&plain, SCHEME);
	for (const char *item = uri + strlen(SCHEME); item; item = next_item(item)) {
		size_t length = strcspn(item, SEPARATORS);

		if (length == 0 || is_among(item, names))
			continue;
		if (plain.size > strlen(SCHEME))
			bp_buffer_add_text(&plain, ";");
		for (size_t i = 0; i < length; i++)
			bp_buffer_add(&plain, item[i] == ' ' ? blank : item + i,
				      item[i] == ' ' ? strlen(blank) : 1);
	}
	return bp_buffer_text(&plain);
}

const char *bp_token_uri_shown(struct bp_context *ctx, const char *uri)
{
	return without(ctx, uri, (const char *const[]){ "pin-value", "module-path", NULL }, " ");
}

/* p11-kit would drop the blanks in a label. Whatever the type, it is the private key that signs. */
const char *bp_token_uri_selection(struct bp_context *ctx, const char *uri)
{
	const char *const others[] = { "pin-value", "pin-source",  "module-path", "module-name",
				       "type",	    "object-type", NULL };

	return without(ctx, uri, others, "%20");
}
