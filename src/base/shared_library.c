/* Finding a library's symbols when they are first needed. */
#include "base/shared_library.h"

#include <dlfcn.h>
#include <string.h>

#include "base/run.h"

struct bp_loaded_library {
	const struct bp_loaded_library *next;
	const struct bp_symbol *symbols;
	void *pointers[];
};

bool bp_shared_library_load(const char *file, const struct bp_symbol *symbols, void *pointers,
			    struct bp_error *err)
{
	void *library = symbols->linked ? NULL : dlopen(file, RTLD_NOW | RTLD_NODELETE);
	bool ok = library || symbols->linked;

	for (size_t i = 0; ok && symbols[i].name; i++) {
		const void *address = library ? dlsym(library, symbols[i].name) : symbols[i].linked;

		memcpy((char *)pointers + i * sizeof(address), &address, sizeof(address));
		ok = address != NULL;
	}
	if (!ok)
		bp_system(err, "%s", dlerror());
	if (library)
		dlclose(library);
	return ok;
}

const void *bp_shared_library_load_once(struct bp_context *ctx, const char *file,
					const struct bp_symbol *symbols, size_t size, struct bp_error *err)
{
	struct bp_run *run = bp_run_of(ctx);

	for (const struct bp_loaded_library *loaded = run->libraries; loaded; loaded = loaded->next) {
		if (loaded->symbols == symbols)
			return loaded->pointers;
	}

	/* Threads that get here together each add an entry, and any of those will do. */
	struct bp_loaded_library *added = bp_alloc(bp_context_root(ctx), sizeof(*added) + size, err);

	if (!added || !bp_shared_library_load(file, symbols, added->pointers, err))
		return NULL;
	added->symbols = symbols;
	pthread_mutex_lock(&run->lock);
	added->next = run->libraries;
	run->libraries = added;
	pthread_mutex_unlock(&run->lock);
	return added->pointers;
}
