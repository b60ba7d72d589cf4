/* Loading p11-kit and PKCS#11 modules, and finding the tokens that a URI matches. */
#include <dlfcn.h>
#include <limits.h>
#include <stdlib.h>

#include "base/report.h"
#include "base/shared_library.h"
#include "crypto/pkcs11/internal.h"

#define P11_KIT_LIBRARY "libp11-kit.so.0"

void bp_pkcs11_set_error(const struct bp_token_key *key, const char *what, CK_RV result, struct bp_error *err)
{
	bp_system(err, "%s: %s", what, key->kit.strerror(result));
}

static bool load_p11_kit(struct p11_kit *kit, struct bp_error *err)
{
#define SYMBOL(name) BP_SYMBOL(p11_kit_##name)
	static const struct bp_symbol symbols[] = { P11_KIT_FUNCTIONS(SYMBOL){ 0 } };
#undef SYMBOL

	if (bp_shared_library_load(P11_KIT_LIBRARY, symbols, kit, err))
		return true;
	bp_system(err, "%s", bp_phrase("tokens need p11-kit, which cannot be loaded: %s", err->message).text);
	return bp_remedy(err, "install p11-kit 0.23.10 or later (on Debian: libp11-kit0)");
}

static void free_uri(void *resource)
{
	const struct bp_token_key *key = resource;

	key->kit.uri_free(key->uri);
}

static bool parse_uri(struct bp_token_key *key, struct bp_error *err)
{
	const char *selection = bp_token_uri_selection(key->ctx, key->text);

	key->uri = selection ? key->kit.uri_new() : NULL;
	if (!key->uri)
		return bp_no_memory(err);
	if (!bp_defer(key->ctx, free_uri, key, err))
		return false;
	if (key->kit.uri_parse(selection, P11_KIT_URI_FOR_ANY, key->uri) == P11_KIT_URI_OK &&
	    !key->kit.uri_any_unrecognized(key->uri))
		return true;
	bp_usage(err, "the URI is malformed, or has an attribute that is unknown or too long");
	return bp_remedy(err, "write it as pkcs11:token=LABEL;object=LABEL, with %%XX for special bytes");
}

/* Undoes one step of loading when the key goes. */
struct undo {
	const struct p11_kit *kit;
	CK_FUNCTION_LIST *module, **modules;
	CK_SESSION_HANDLE session;
};

static bool defer(struct bp_token_key *key, void (*release)(void *), struct undo undo, struct bp_error *err)
{
	undo.kit = &key->kit;

	void *kept = bp_copy(key->ctx, &undo, sizeof(undo), err);

	if (!kept)
		release(&undo);
	return kept && bp_defer(key->ctx, release, kept, err);
}

static void close_session(void *resource)
{
	const struct undo *undo = resource;

	undo->module->C_CloseSession(undo->session);
}

static void finalize(void *resource)
{
	const struct undo *undo = resource;

	undo->kit->module_finalize(undo->module);
}

static void unload(void *resource)
{
	const struct undo *undo = resource;

	if (undo->modules)
		undo->kit->modules_release(undo->modules);
	else
		undo->kit->module_release(undo->module);
}

static bool add_if_matching(struct bp_token_key *key, CK_FUNCTION_LIST *module, CK_SLOT_ID slot,
			    struct bp_error *err)
{
	CK_SLOT_ID wanted = key->kit.uri_get_slot_id(key->uri);
	CK_SLOT_INFO slot_info;
	CK_TOKEN_INFO info;

	if ((wanted != (CK_SLOT_ID)-1 && wanted != slot) ||
	    module->C_GetSlotInfo(slot, &slot_info) != CKR_OK ||
	    module->C_GetTokenInfo(slot, &info) != CKR_OK ||
	    !key->kit.uri_match_slot_info(key->uri, &slot_info) ||
	    !key->kit.uri_match_token_info(key->uri, &info))
		return true;

	struct token token = { .module = module, .flags = info.flags };
	CK_RV result = module->C_OpenSession(slot, CKF_SERIAL_SESSION, NULL, NULL, &token.session);

	if (result != CKR_OK)
		return !(info.flags & CKF_TOKEN_INITIALIZED) ||
		       bp_pkcs11_failed(key, "cannot open the token", result, err);
	return defer(key, close_session, (struct undo){ .module = module, .session = token.session }, err) &&
	       bp_list_add(key->ctx, &key->matching, token, err);
}

/* A module that nobody asked for by name may fail to start: its device is often just absent. */
static bool search_module(struct bp_token_key *key, CK_FUNCTION_LIST *module, bool named,
			  struct bp_error *err)
{
	CK_RV result = key->kit.module_initialize(module);
	CK_ULONG count = 0;
	CK_INFO info;

	if (result != CKR_OK)
		return !named || bp_pkcs11_failed(key, "cannot start the PKCS#11 module", result, err);
	if (!defer(key, finalize, (struct undo){ .module = module }, err))
		return false;
	if (module->C_GetInfo(&info) != CKR_OK || !key->kit.uri_match_module_info(key->uri, &info) ||
	    module->C_GetSlotList(CK_TRUE, NULL, &count) != CKR_OK || count == 0)
		return true;

	CK_SLOT_ID *slots = bp_alloc_array(key->ctx, count, sizeof(*slots), err);

	if (!slots)
		return false;
	result = module->C_GetSlotList(CK_TRUE, slots, &count);
	if (result != CKR_OK)
		return bp_pkcs11_failed(key, "cannot list the tokens", result, err);
	for (CK_ULONG i = 0; i < count; i++) {
		if (!add_if_matching(key, module, slots[i], err))
			return false;
	}
	return true;
}

static bool cannot_load(const char *module, struct bp_error *err)
{
	bp_system(err, "cannot load the PKCS#11 module \"%s\"", module);
	return bp_remedy(err, "name it with ?module-path=FILE in the URI, or with PKCS11_MODULE_PATH");
}

/* A relative name means what it does to dlopen(), and only then a file in p11-kit's directory. */
static bool search_file(struct bp_token_key *key, const char *name, struct bp_error *err)
{
	void *library = name[0] == '/' ? NULL : dlopen(name, RTLD_LAZY);
	char path[PATH_MAX];
	Dl_info found;
	bool resolved = library && dladdr(dlsym(library, "C_GetFunctionList"), &found) &&
			realpath(found.dli_fname, path);
	CK_FUNCTION_LIST *module = key->kit.module_load(resolved ? path : name, 0);

	if (library)
		dlclose(library);
	if (!module)
		return cannot_load(name, err);
	return defer(key, unload, (struct undo){ .module = module }, err) &&
	       search_module(key, module, true, err);
}

/* The trust modules hold the system's certificates, and no private key. */
static bool search_registered(struct bp_token_key *key, const char *name, struct bp_error *err)
{
	CK_FUNCTION_LIST **modules = key->kit.modules_load(NULL, 0);

	if (!modules)
		return cannot_load(name ? name : "p11-kit", err);
	if (!defer(key, unload, (struct undo){ .modules = modules }, err))
		return false;
	if (name) {
		CK_FUNCTION_LIST *module = key->kit.module_for_name(modules, name);

		return module ? search_module(key, module, true, err) : cannot_load(name, err);
	}
	for (; *modules; modules++) {
		if (!(key->kit.module_get_flags(*modules) & P11_KIT_MODULE_TRUSTED) &&
		    !search_module(key, *modules, false, err))
			return false;
	}
	return true;
}

bool bp_pkcs11_open_tokens(struct bp_token_key *key, struct bp_error *err)
{
	const char *path = bp_token_uri_attribute(key->ctx, key->text, "module-path");
	const char *name = bp_token_uri_attribute(key->ctx, key->text, "module-name");

	if (!load_p11_kit(&key->kit, err))
		return false;
	key->kit.be_quiet();
	if (!parse_uri(key, err))
		return false;
	if (!path && !name)
		path = bp_pkcs11_engine_setting(key, "MODULE_PATH");
	if (!path && !name)
		path = getenv("PKCS11_MODULE_PATH");
	return path && path[0] ? search_file(key, path, err) : search_registered(key, name, err);
}
