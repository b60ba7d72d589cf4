/* Finding a private key in a token, and its public half. */
#include "crypto/findings.h"
#include "crypto/pkcs11/internal.h"

struct bp_blob bp_pkcs11_attribute(const struct bp_token_key *key, CK_OBJECT_HANDLE object,
				   CK_ATTRIBUTE_TYPE type)
{
	const struct token *token = &key->token;
	CK_ATTRIBUTE attribute = { .type = type };
	struct bp_error ignored;

	if (token->module->C_GetAttributeValue(token->session, object, &attribute, 1) != CKR_OK ||
	    attribute.ulValueLen == CK_UNAVAILABLE_INFORMATION)
		return (struct bp_blob){ 0 };
	attribute.pValue = bp_alloc(key->ctx, attribute.ulValueLen, &ignored);
	if (!attribute.pValue ||
	    token->module->C_GetAttributeValue(token->session, object, &attribute, 1) != CKR_OK)
		return (struct bp_blob){ 0 };
	return bp_blob_memory(attribute.pValue, attribute.ulValueLen);
}

/*
 * An object of that class with that id and label, where they are not NULL; or CK_INVALID_HANDLE. Among
 * several it takes the one that libp11 does, and so mkimage: the last of those named, or else the first of
 * all.
 */
static CK_OBJECT_HANDLE find(const struct token *token, CK_OBJECT_CLASS class, const CK_ATTRIBUTE *id,
			     const CK_ATTRIBUTE *label)
{
	CK_ATTRIBUTE wanted[3] = { { CKA_CLASS, &class, sizeof(class) } };
	CK_OBJECT_HANDLE chosen = CK_INVALID_HANDLE, next;
	CK_ULONG count = 1, found;

	if (id)
		wanted[count++] = *id;
	if (label)
		wanted[count++] = *label;
	if (token->module->C_FindObjectsInit(token->session, wanted, count) != CKR_OK)
		return CK_INVALID_HANDLE;
	while ((id || label || chosen == CK_INVALID_HANDLE) &&
	       token->module->C_FindObjects(token->session, &next, 1, &found) == CKR_OK && found == 1)
		chosen = next;
	token->module->C_FindObjectsFinal(token->session);
	return chosen;
}

static CK_OBJECT_HANDLE find_by_uri(const struct bp_token_key *key, const struct token *token,
				    CK_OBJECT_CLASS class)
{
	return find(token, class, key->kit.uri_get_attribute(key->uri, CKA_ID),
		    key->kit.uri_get_attribute(key->uri, CKA_LABEL));
}

/* The PIN goes to one token only. Among several, that is the one which shows the key or its public half. */
static bool choose_token(struct bp_token_key *key, struct bp_error *err)
{
	size_t usable = 0, showing = 0;

	bp_list_each(token, &key->matching) {
		if (find_by_uri(key, token, CKO_PRIVATE_KEY) != CK_INVALID_HANDLE) {
			key->token = *token;
			return true;
		}
		if (!(token->flags & CKF_TOKEN_INITIALIZED))
			continue;

		bool shows = find_by_uri(key, token, CKO_PUBLIC_KEY) != CK_INVALID_HANDLE ||
			     find_by_uri(key, token, CKO_CERTIFICATE) != CK_INVALID_HANDLE;

		if (shows || showing == 0)
			key->token = *token;
		usable++;
		showing += shows;
	}
	if (usable == 1 || showing == 1)
		return true;
	if (usable == 0) {
		bp_system(err, "no token matches");
		return bp_remedy(err,
				 "check the URI's token= and the module; p11tool --list-tokens shows them");
	}
	bp_usage(err, "%zu tokens match, and the PIN is not tried on each", usable);
	return bp_remedy(err, "add token= or serial= to the URI; p11tool --list-tokens shows them");
}

static bool find_private_key(struct bp_token_key *key, struct bp_error *err)
{
	key->object = find_by_uri(key, &key->token, CKO_PRIVATE_KEY);
	if (key->object != CK_INVALID_HANDLE && !(key->token.flags & CKF_LOGIN_REQUIRED))
		return true;
	if ((key->token.flags & (CKF_LOGIN_REQUIRED | CKF_USER_PIN_INITIALIZED)) &&
	    !bp_pkcs11_log_in(key, CKU_USER, err))
		return false;
	key->object = find_by_uri(key, &key->token, CKO_PRIVATE_KEY);
	if (key->object != CK_INVALID_HANDLE)
		return true;
	bp_system(err, "the token has no such private key");
	return bp_remedy(err, "check the URI's object= or id=; p11tool --list-privkeys shows them");
}

static struct bp_blob without_leading_zeros(struct bp_blob number)
{
	while (number.size > 0 && number.bytes[0] == 0)
		number = bp_blob_slice(number, 1, number.size - 1);
	return number;
}

static bool rsa_numbers(const struct bp_token_key *key, CK_OBJECT_HANDLE object,
			struct bp_key_numbers *numbers)
{
	struct bp_blob exponent =
		without_leading_zeros(bp_pkcs11_attribute(key, object, CKA_PUBLIC_EXPONENT));

	*numbers = (struct bp_key_numbers){ .type = BP_KEY_RSA,
					    .modulus = bp_pkcs11_attribute(key, object, CKA_MODULUS) };
	for (size_t i = 0; i < exponent.size; i++)
		numbers->exponent = numbers->exponent << 8 | exponent.bytes[i];
	return numbers->modulus.size > 0 && exponent.size > 0 && exponent.size <= sizeof(numbers->exponent);
}

/* The point is 04, x and y. Most tokens put a DER header before it, so it is taken from the end. */
static bool curve_numbers(const struct bp_token_key *key, CK_OBJECT_HANDLE object,
			  struct bp_key_numbers *numbers)
{
	const struct bp_openssl *lib = key->lib;
	struct bp_blob curve = bp_pkcs11_attribute(key, object, CKA_EC_PARAMS);
	struct bp_blob point = bp_pkcs11_attribute(key, object, CKA_EC_POINT);
	EC_GROUP *group = curve.size ? lib->d2i_ECPKParameters(NULL, &curve.bytes, (long)curve.size) : NULL;
	size_t width = group ? ((size_t)lib->EC_GROUP_get_degree(group) + 7) / 8 : 0;

	*numbers =
		(struct bp_key_numbers){ .type = BP_KEY_EC,
					 .curve = group ? lib->OBJ_nid2sn(lib->EC_GROUP_get_curve_name(group))
							: NULL };
	lib->EC_GROUP_free(group);
	lib->ERR_clear_error();
	if (width == 0 || point.size <= 2 * width)
		return false;
	numbers->x = bp_blob_slice(point, point.size - 2 * width, width);
	numbers->y = bp_blob_slice(point, point.size - width, width);
	return true;
}

/* The object of that class that goes with the private key: by its id, or failing one, its label. */
static CK_OBJECT_HANDLE find_companion(const struct bp_token_key *key, CK_OBJECT_CLASS class)
{
	struct bp_blob id = bp_pkcs11_attribute(key, key->object, CKA_ID);
	struct bp_blob name = id.size ? id : bp_pkcs11_attribute(key, key->object, CKA_LABEL);
	CK_ATTRIBUTE same = { id.size ? CKA_ID : CKA_LABEL, (void *)name.bytes, (CK_ULONG)name.size };

	return find(&key->token, class, &same, NULL);
}

static struct bp_key *public_half(struct bp_context *ctx, const struct bp_token_key *key,
				  struct bp_error *err)
{
	struct bp_key_numbers numbers;

	if (rsa_numbers(key, key->object, &numbers))
		return bp_key_from_numbers(ctx, &numbers, err);

	CK_OBJECT_HANDLE public_key = find_companion(key, CKO_PUBLIC_KEY);

	if (rsa_numbers(key, public_key, &numbers) || curve_numbers(key, public_key, &numbers) ||
	    curve_numbers(key, key->object, &numbers))
		return bp_key_from_numbers(ctx, &numbers, err);

	struct bp_blob certificate =
		bp_pkcs11_attribute(key, find_companion(key, CKO_CERTIFICATE), CKA_VALUE);

	if (certificate.size)
		return bp_key_parse_public(ctx, certificate.bytes, (size_t)certificate.size, err);
	bp_system(err, "the token has no RSA or ECDSA public key for this private key");
	bp_remedy(err, "an ECDSA key needs its public key or certificate in the token too, with the same id");
	return NULL;
}

static struct bp_key *load(struct bp_context *ctx, const char *uri, struct bp_passphrase_request *request,
			   struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);
	struct bp_context *scope = lib ? bp_scope_new_secret(ctx, err) : NULL;
	struct bp_token_key *key = scope ? bp_alloc(scope, sizeof(*key), err) : NULL;

	if (!key)
		return NULL;
	*key = (struct bp_token_key){
		.ctx = scope, .lib = lib, .text = bp_printf(scope, err, "%s", uri), .request = request
	};
	if (bp_token_uri_attribute(scope, uri, "pin-value"))
		bp_report(ctx, BP_WARNING, request->what, ID_PIN_EXPOSED,
			  "use --passphrase-file or BOOTPACK_PASSPHRASE in place of pin-value",
			  "other users can see a PIN that is given on the command line");
	if (!key->text || !bp_pkcs11_open_tokens(key, err) || !choose_token(key, err) ||
	    !find_private_key(key, err))
		return NULL;

	struct bp_key *whole = public_half(ctx, key, err);

	if (whole)
		whole->in_token = key;
	return whole;
}

struct bp_key *bp_key_load_from_token(struct bp_context *ctx, const char *uri, struct bp_passphrase pin,
				      struct bp_error *err)
{
	const char *shown = bp_token_uri_shown(ctx, uri);
	struct bp_passphrase_request *request =
		bp_passphrase_request_new(ctx, pin, shown ? shown : "pkcs11:", err);
	struct bp_key *key = request ? load(ctx, uri, request, err) : NULL;

	if (request && !key)
		bp_at(err, "%s", request->what);
	return key;
}
