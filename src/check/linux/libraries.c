/* Whether a dynamic loader finds every shared library that a program needs, and those that they need. */
#include <string.h>

#include "check/linux/exec.h"
#include "check/linux/findings.h"
#include "io/path.h"

/* What a pass over all names of the archive counts as. */
#define SCAN_WORK 50
#define MOST_FAILURES 5

/** The program, the loader or a library. */
struct object {
	struct bp_exec_file file;
	const struct object *needed_by; /* NULL for the first two */
};

struct link {
	struct bp_exec *exec;
	const struct bp_loader *loader;
	BP_LIST(struct object *) objects; /* in the order of loading */
	struct bp_map by_name;		  /* each name that has been searched for, and each soname */
	unsigned failures;
};

struct search {
	struct link *link;
	const struct object *user;
	const char *name;
	struct bp_exec_file found; /* where the loader stops, for good or ill; `path` is NULL until then */
	struct bp_exec_file passed_over;
	bool lost_origin, is_unsure; /* a directory had the program's $ORIGIN, or another variable */
};

static bool suits(const struct bp_loader *loader, const struct bp_elf *elf)
{
	const struct bp_elf *own = &loader->file->elf;
	const uint32_t both = EF_ARM_ABI_FLOAT_HARD | EF_ARM_ABI_FLOAT_SOFT;

	if (loader->kind == BP_LOADER_GLIBC && own->machine == EM_ARM &&
	    EF_ARM_EABI_VERSION(elf->flags) == EF_ARM_EABI_VER5 && ((own->flags | elf->flags) & both) == both)
		return false;
	return elf->machine == own->machine && elf->wide == own->wide && elf->big_endian == own->big_endian;
}

static bool try_path(struct search *search, const char *path, struct bp_error *err)
{
	struct bp_exec *exec = search->link->exec;
	const struct bp_loader *loader = search->link->loader;
	struct bp_exec_file file;

	if (search->found.path || !bp_exec_find(exec, path, &file))
		return bp_exec_may_go_on(exec, err);
	struct bp_context *scratch = bp_scope_new(exec->ctx, err);
	bool ok = scratch && bp_exec_read(exec, scratch, &file, err);

	bp_context_free(scratch);
	file.bytes = NULL;
	/* musl takes the first file of that name. uClibc passes over all that it cannot load. */
	bool goes_on = file.is_elf ? !suits(loader, &file.elf) : loader->kind != BP_LOADER_GLIBC;

	*(goes_on && loader->kind != BP_LOADER_MUSL ? &search->passed_over : &search->found) = file;
	return ok;
}

static bool try_directory(struct search *search, const char *directory, struct bp_error *err)
{
	if (search->found.path)
		return true;
	size_t size = strlen(directory);
	const char *path = bp_printf(search->link->exec->ctx, err, "%s%s%s", directory,
				     size && directory[size - 1] == '/' ? "" : "/", search->name);

	return path && try_path(search, path, err);
}

/** What follows a leading $ORIGIN, or NULL. */
static const char *after_origin(const char *directory)
{
	const char *word = strncmp(directory, "${", 2) == 0 ? "${ORIGIN}" : "$ORIGIN";

	return strncmp(directory, word, strlen(word)) == 0 ? directory + strlen(word) : NULL;
}

static bool knows_origin(enum bp_loader_kind kind, const struct object *owner, const char *list)
{
	if (kind == BP_LOADER_UCLIBC)
		return !strstr(list, "${ORIGIN}") && strrchr(owner->file.path, '/') != owner->file.path;
	/* The others ask /proc where the program is, and nothing has mounted it yet. */
	return owner->needed_by || kind == BP_LOADER_OTHER;
}

/** Tries the directories of an RPATH or RUNPATH, which may be NULL. */
static bool try_list(struct search *search, const struct object *owner, const char *list,
		     struct bp_error *err)
{
	struct bp_context *ctx = search->link->exec->ctx;
	enum bp_loader_kind kind = search->link->loader->kind;

	if (!list || search->found.path)
		return true;
	bool has_origin = knows_origin(kind, owner, list);

	search->lost_origin |= !has_origin && strstr(list, "ORIGIN");
	if (kind == BP_LOADER_MUSL && !has_origin && strstr(list, "ORIGIN"))
		return true; /* musl then drops the whole list */
	char *rest = bp_copy(ctx, list, strlen(list), err);
	const char *origin = bp_path_directory(ctx, owner->file.path, err);
	bool ok = rest && origin;

	while (ok && rest && !search->found.path) {
		const char *directory = strsep(&rest, ":"), *tail = after_origin(directory);

		search->link->exec->work++;
		if (strchr(tail ? tail : directory, '$'))
			search->is_unsure = true;
		else if (!tail)
			ok = try_directory(search, directory, err);
		else if (has_origin)
			ok = (directory = bp_printf(ctx, err, "%s%s", origin, tail)) &&
			     try_directory(search, directory, err);
	}
	return ok;
}

/** An RPATH serves the libraries below its owner too. With glibc a RUNPATH does not, and hides any RPATH. */
static bool try_own_paths(struct search *search, struct bp_error *err)
{
	const struct object *user = search->user;
	const char *from_environment = search->link->exec->line->library_path;
	enum bp_loader_kind kind = search->link->loader->kind;
	bool is_glibc = kind == BP_LOADER_GLIBC;
	const char *last = is_glibc ? user->file.elf.runpath : NULL;

	if (kind == BP_LOADER_MUSL && !try_list(search, user, from_environment, err))
		return false;
	for (const struct object *owner = user; owner && !last; owner = owner->needed_by) {
		const struct bp_elf *elf = &owner->file.elf;

		if (!(is_glibc && elf->runpath) &&
		    !try_list(search, owner, elf->runpath ? elf->runpath : elf->rpath, err))
			return false;
	}
	return try_list(search, user, from_environment, err) && try_list(search, user, last, err);
}

static bool try_everywhere(struct search *search, struct bp_error *err)
{
	const struct bp_loader *loader = search->link->loader;

	if (strchr(search->name, '/')) {
		search->is_unsure = strchr(search->name, '$') != NULL;
		if (!try_path(search, search->name, err))
			return false;
		if (loader->kind == BP_LOADER_GLIBC || loader->kind == BP_LOADER_MUSL)
			return true;
		search->name = bp_path_base(search->name);
	}
	if (!try_own_paths(search, err))
		return false;
	search->link->exec->work += loader->cached.count / 4096;
	bp_list_each(path, &loader->cached) {
		if (strcmp(bp_path_base(*path), search->name) == 0 && !try_path(search, *path, err))
			return false;
	}
	bp_list_each(directory, &loader->directories) {
		if (!try_directory(search, *directory, err))
			return false;
	}
	return true;
}

/** Whether a loader may come to a path by a rule that depends on the processor, or on how it was built. */
static bool may_be_searched(const struct search *search, const char *path)
{
	static const char *const hardware[] = { "/glibc-hwcaps/", "/tls/",    "/vfp/",	   "/neon/", "/v5l/",
						"/v6l/",	  "/v7l/",    "/v8l/",	   "/i686/", "/sse2/",
						"/aarch64/",	  "/x86_64/", "/atomics/", NULL };
	enum bp_loader_kind kind = search->link->loader->kind;

	for (size_t i = 0; kind == BP_LOADER_GLIBC && hardware[i]; i++)
		if (strstr(path, hardware[i]))
			return true;
	return search->is_unsure || (kind == BP_LOADER_OTHER && strstr(path, "-linux-"));
}

/** Goes through the archive for the name. `*elsewhere` and `*dangling` are where it is of no use. */
static bool try_the_rest(struct search *search, const char **elsewhere, const char **dangling,
			 struct bp_error *err)
{
	struct bp_exec *exec = search->link->exec;
	const char *wanted = bp_path_base(search->name);
	struct bp_exec_file file;

	exec->work += SCAN_WORK;
	if (!search->found.path && !bp_image_index(exec->image, err))
		return false;
	for (size_t i = 0; i < exec->image->part_count && !search->found.path; i++) {
		const char *name = bp_image_part(exec->image, i).name;

		if (strcmp(bp_path_base(name), wanted) != 0)
			continue;
		const char *path = bp_printf(exec->ctx, err, "/%s", name);

		if (!path || !bp_exec_may_go_on(exec, err))
			return false;
		if (!bp_exec_find(exec, path, &file))
			*dangling = path;
		else if (!may_be_searched(search, path))
			*elsewhere = path;
		else if (!try_path(search, path, err))
			return false;
	}
	return bp_exec_may_go_on(exec, err);
}

static struct bp_phrase remedy_for_place(const struct search *search)
{
	const struct bp_loader *loader = search->link->loader;
	const char *first = loader->directories.count ? loader->directories.items[0] : "/lib";

	if (search->lost_origin)
		return bp_phrase("the loader cannot work out this $ORIGIN at boot: move the library to %s",
				 first);
	if (loader->kind == BP_LOADER_GLIBC)
		return bp_phrase(
			"move it to %s, or list its directory in /etc/ld.so.conf and run `ldconfig -r`",
			first);
	return bp_phrase("move it to %s", first);
}

static void report_unfound(const struct search *search, const char *elsewhere, const char *dangling)
{
	struct bp_exec *exec = search->link->exec;
	const struct bp_exec_file *other = search->found.path ? &search->found : &search->passed_over;
	const char *user = search->user->file.path, *name = search->name;

	if (other->path && other->is_elf && !suits(search->link->loader, &other->elf))
		bp_exec_fail(exec, ID_INIT_LIBRARY, "take the library from the board's toolchain",
			     "%s needs %s for %s, but %s is for %s", user, name,
			     bp_exec_abi_text(&search->link->loader->file->elf).text, other->path,
			     bp_exec_abi_text(&other->elf).text);
	else if (other->path)
		bp_exec_fail(
			exec, ID_INIT_LIBRARY,
			"copy the library itself, and not a linker script or a link that has become a file",
			"%s needs %s, but %s is not a shared library", user, name, other->path);
	else if (dangling)
		bp_exec_fail(exec, ID_INIT_LIBRARY, "add the file that it links to",
			     "%s needs %s, but %s is a symlink that leads nowhere", user, name, dangling);
	else if (!elsewhere)
		bp_exec_fail(exec, ID_INIT_LIBRARY, "add the library, or link the program statically",
			     "%s needs the library %s, which is not in %s", user, name, bp_exec_holder(exec));
	else if (search->link->loader->kind == BP_LOADER_OTHER)
		bp_exec_warn(exec, ID_INIT_LIBRARY, remedy_for_place(search).text,
			     "%s needs %s, and the loader may not search where it is: %s", user, name,
			     elsewhere);
	else
		bp_exec_fail(exec, ID_INIT_LIBRARY, remedy_for_place(search).text,
			     "%s needs %s, but the loader does not search where it is: %s", user, name,
			     elsewhere);
}

static struct object *add_object(struct link *link, const struct bp_exec_file *file,
				 const struct object *needed_by, struct bp_error *err)
{
	struct bp_context *ctx = link->exec->ctx;
	struct object *object = bp_alloc(ctx, sizeof(*object), err);
	const char *soname = file->elf.soname;

	if (!object || !bp_list_add(ctx, &link->objects, object, err) ||
	    (soname && !bp_map_get_text(&link->by_name, soname) &&
	     !bp_map_put_text(ctx, &link->by_name, soname, object, err)))
		return NULL;
	*object = (struct object){ *file, needed_by };
	return object;
}

/** musl is its own C library, under all the names that others split theirs into. */
static bool is_in_loader(const struct bp_loader *loader, const char *name)
{
	static const char *const parts[] = { "libc.",  "libpthread.", "librt.",	  "libm.",
					     "libdl.", "libutil.",    "libxnet.", NULL };

	for (size_t i = 0; loader->kind == BP_LOADER_MUSL && parts[i]; i++)
		if (strncmp(name, parts[i], strlen(parts[i])) == 0)
			return true;
	return strcmp(name, loader->file->path) == 0 || strcmp(name, bp_path_base(loader->file->path)) == 0;
}

static bool load(struct link *link, const struct object *user, const char *name, struct bp_error *err)
{
	struct search search = { .link = link, .user = user, .name = name };
	const char *elsewhere = NULL, *dangling = NULL;
	const struct bp_exec_file *found = &search.found;

	if (bp_map_get_text(&link->by_name, name) || is_in_loader(link->loader, name))
		return true;
	if (!try_everywhere(&search, err) ||
	    (!found->path && !try_the_rest(&search, &elsewhere, &dangling, err)))
		return false;
	bool is_library = found->is_elf && found->elf.type == ET_DYN && suits(link->loader, &found->elf);

	if (!is_library)
		report_unfound(&search, elsewhere, dangling);
	/* An empty object stands for one that failed, which is then reported once. */
	if (!is_library || !bp_exec_check_whole(link->exec, found)) {
		link->failures++;
		search.found = (struct bp_exec_file){ .path = name };
	}
	struct object *object = add_object(link, found, user, err);

	return object && bp_map_put_text(link->exec->ctx, &link->by_name, name, object, err);
}

/** Only glibc has symbol versions. It lets a library pass that defines none. */
static void check_versions(const struct link *link, const struct object *user)
{
	bp_list_each(version, &user->file.elf.needed_versions) {
		const struct object *library = bp_map_get_text(&link->by_name, version->library);
		const struct bp_elf *elf = library ? &library->file.elf : NULL;

		if (!elf || elf->unread || elf->defined_versions.count == 0 ||
		    bp_strings_have(&elf->defined_versions, version->name))
			continue;
		bp_exec_fail(link->exec, ID_INIT_LIBRARY,
			     "take the library from the toolchain that the program was built with",
			     "%s needs version %s of %s, which %s does not have", user->file.path,
			     version->name, version->library, library->file.path);
		return;
	}
}

bool bp_check_libraries(struct bp_exec *exec, const struct bp_exec_file *program,
			const struct bp_loader *loader, struct bp_error *err)
{
	struct link link = { .exec = exec, .loader = loader };

	if (!add_object(&link, program, NULL, err) || !add_object(&link, loader->file, NULL, err))
		return false;
	for (size_t i = 0; i < link.objects.count; i++) {
		const struct object *user = link.objects.items[i];

		bp_list_each(name, &user->file.elf.needed) {
			if (link.failures < MOST_FAILURES && !load(&link, user, *name, err))
				return false;
		}
	}
	for (size_t i = 0; loader->kind == BP_LOADER_GLIBC && i < link.objects.count; i++)
		check_versions(&link, link.objects.items[i]);
	return true;
}
