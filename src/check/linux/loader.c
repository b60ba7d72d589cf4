/* Which C library a dynamic loader belongs to, and where it searches. */
#include <string.h>

#include "check/linux/exec.h"
#include "io/path.h"

#define MUSL_PREFIX "ld-musl-"
#define MUSL_DIRECTORIES "/lib:/usr/local/lib:/usr/lib"
/* For a loader that is not known: those of common systems, Android among them. */
#define USUAL_DIRECTORIES                                                                                  \
	"/lib:/usr/lib:/lib64:/usr/lib64:/lib32:/usr/lib32:/system/lib:/system/lib64:/vendor/lib:/vendor/" \
	"lib64"
#define PATH_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/_-+.:"

static bool add_directories(struct bp_exec *exec, struct bp_loader *loader, const char *list,
			    struct bp_error *err)
{
	char *rest = bp_copy(exec->ctx, list, strlen(list), err);

	if (!rest)
		return false;
	for (; rest && exec->work <= BP_EXEC_MAX_WORK; exec->work++) {
		const char *directory = strsep(&rest, ":\n");

		if (directory[0] && !bp_strings_have(&loader->directories, directory) &&
		    !bp_list_add(exec->ctx, &loader->directories, directory, err))
			return false;
	}
	return true;
}

/** The next path that ends in a NUL, from `*at` on; or NULL. */
static const char *next_path(const struct bp_exec_file *file, size_t *at)
{
	const char *start = *at < file->size ? memchr(file->bytes + *at, '/', file->size - *at) : NULL;

	while (start) {
		const char *end = start + strspn(start, PATH_CHARACTERS);

		*at = (size_t)(end - file->bytes);
		if (*end == '\0')
			return start;
		start = memchr(end, '/', file->size - *at);
	}
	return NULL;
}

/**
 * The directories are chosen when the C library is built, and differ between distributions, so they are
 * read from the loader: glibc has each with a slash at its end, and uClibc has them joined by colons.
 */
static bool add_built_in(struct bp_exec *exec, struct bp_loader *loader, struct bp_error *err)
{
	size_t at = 0, taken = 0;

	for (const char *path; taken < 64 && (path = next_path(loader->file, &at));) {
		bool is_directory = loader->kind == BP_LOADER_GLIBC ? path[strlen(path) - 1] == '/'
								    : strchr(path, ':') != NULL;

		if (!is_directory || !strstr(path, "/lib") || strlen(path) > 1024)
			continue;
		taken++;
		if (!add_directories(exec, loader, path, err))
			return false;
	}
	return true;
}

/** Every format of the cache, of either byte order, ends with the libraries' paths as plain strings. */
static bool read_cache(struct bp_exec *exec, struct bp_loader *loader, struct bp_error *err)
{
	struct bp_exec_file cache;
	size_t at = 0;

	if (!bp_exec_find(exec, "/etc/ld.so.cache", &cache))
		return true;
	if (!bp_exec_read(exec, exec->ctx, &cache, err))
		return false;
	if (!strstr(cache.bytes, "ld.so-1.7.0") && !strstr(cache.bytes, "glibc-ld.so.cache"))
		return true;
	for (const char *path; (path = next_path(&cache, &at));)
		if (strstr(path, ".so") && !bp_list_add(exec->ctx, &loader->cached, path, err))
			return false;
	return true;
}

/** /lib/ld-musl-ARCH.so.1 reads /etc/ld-musl-ARCH.path, which takes the place of its own list. */
static bool add_musl_directories(struct bp_exec *exec, struct bp_loader *loader, struct bp_error *err)
{
	const struct bp_exec_file *file = loader->file;
	const char *name = memmem(file->bytes, file->size, "/etc/" MUSL_PREFIX, strlen("/etc/" MUSL_PREFIX));
	const char *directory = bp_path_directory(exec->ctx, file->path, err);
	const char *path = directory ? bp_printf(exec->ctx, err, "%s/..%.64s", directory, name) : NULL;
	struct bp_exec_file list;

	if (!path)
		return false;
	if (!bp_exec_find(exec, path, &list))
		return add_directories(exec, loader, MUSL_DIRECTORIES, err);
	return bp_exec_read(exec, exec->ctx, &list, err) && add_directories(exec, loader, list.bytes, err);
}

static enum bp_loader_kind kind_of(const struct bp_exec_file *file)
{
	if (bp_exec_file_has(file, "/etc/" MUSL_PREFIX))
		return BP_LOADER_MUSL;
	if (file->elf.soname && strstr(file->elf.soname, "uClibc"))
		return BP_LOADER_UCLIBC;
	return bp_strings_have(&file->elf.defined_versions, "GLIBC_PRIVATE") ? BP_LOADER_GLIBC
									     : BP_LOADER_OTHER;
}

bool bp_loader_identify(struct bp_exec *exec, const struct bp_exec_file *file, struct bp_loader *loader,
			struct bp_error *err)
{
	const char *own = bp_path_directory(exec->ctx, file->path, err);

	*loader = (struct bp_loader){ .file = file, .kind = kind_of(file) };
	if (!own)
		return false;
	if (loader->kind == BP_LOADER_MUSL)
		return add_musl_directories(exec, loader, err);
	if (loader->kind != BP_LOADER_OTHER && !add_built_in(exec, loader, err))
		return false;
	if (loader->directories.count == 0) {
		loader->kind = BP_LOADER_OTHER;
		if (!add_directories(exec, loader, USUAL_DIRECTORIES, err))
			return false;
	}
	/* A loader may be built without the cache. */
	return (loader->kind == BP_LOADER_GLIBC || add_directories(exec, loader, own, err)) &&
	       ((loader->kind != BP_LOADER_OTHER && !bp_exec_file_has(file, "/ld.so.cache")) ||
		read_cache(exec, loader, err));
}
