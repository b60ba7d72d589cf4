/* Finding a library's symbols when they are first needed. */
#include "base/shared_library.h"

#include <dlfcn.h>
#include <string.h>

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
