/* The public functions that open and read an image. */
#include <bootpack/image.h>

#include <string.h>

#include "api/call.h"
#include "boot/loader.h"
#include "io/file.h"
#include "ops/image.h"
#include "ops/locate.h"
#include "ops/regions/regions.h"

/* Every layer points at these keys, which is how bp_close() finds the scope that holds the file. */
struct opened {
	struct bp_keyring keys;
	struct bp_context *scope;
};

/* Where an image's bytes are: in memory, at a descriptor, or else in the file `name`. */
struct input {
	const char *name;
	const struct bp_blob *memory;
	const int *fd;
};

static struct bp_image *open_in(struct bp_context *scope, struct input input,
				const struct bp_open_params *params, struct bp_error *err)
{
	struct opened *opened = bp_alloc(scope, sizeof(*opened), err);

	if (!opened)
		return NULL;
	opened->scope = scope;
	if (params->cipher_dir) {
		opened->keys.cipher_dir = bp_copy(scope, params->cipher_dir, strlen(params->cipher_dir), err);
		if (!opened->keys.cipher_dir)
			return NULL;
	}
	for (const char *const *key = params->keys; key && *key; key++) {
		if (!bp_keyring_add_key_or_loader(scope, &opened->keys, *key, err))
			return NULL;
	}

	struct bp_blob data;

	if (input.memory)
		data = *input.memory;
	else if (input.fd ? !bp_file_open_descriptor(scope, *input.fd, input.name, &data, err)
			  : !bp_file_open(scope, input.name, &data, err))
		return NULL;
	return bp_image_open_blob(scope, data, input.name, &opened->keys, err);
}

static struct bp_image *open_input(struct bp_context *ctx, struct input input,
				   const struct bp_open_params *params, struct bp_error *err)
{
	struct bp_open_params taken;

	if (!bp_api_take_params(&taken, sizeof(taken), params, err))
		return NULL;

	struct bp_context *scope = bp_scope_new(ctx, err);
	struct bp_image *image = scope ? open_in(scope, input, &taken, err) : NULL;

	if (!image)
		bp_context_free(scope);
	return image;
}

struct bp_image *bp_open(struct bp_context *ctx, const char *path, const struct bp_open_params *params,
			 struct bp_error *err)
{
	return open_input(ctx, (struct input){ .name = path }, params, err);
}

struct bp_image *bp_open_memory(struct bp_context *ctx, const void *bytes, size_t size, const char *name,
				const struct bp_open_params *params, struct bp_error *err)
{
	const struct bp_blob memory = bp_blob_memory(bytes, size);

	return open_input(ctx, (struct input){ name, .memory = &memory }, params, err);
}

struct bp_image *bp_open_fd(struct bp_context *ctx, int fd, const char *name,
			    const struct bp_open_params *params, struct bp_error *err)
{
	return open_input(ctx, (struct input){ name, .fd = &fd }, params, err);
}

void bp_close(struct bp_image *image)
{
	if (image && !image->origin.image)
		bp_context_free(((struct opened *)image->keys)->scope);
	else
		bp_image_close(image);
}

const char *bp_format_name(const struct bp_image *image)
{
	return image->format->name;
}

static struct bp_api_entry entry_for(struct bp_part part)
{
	return (struct bp_api_entry){
		.shown = { .name = part.name,
			   .kind = bp_part_kind_name(&part),
			   .role = part.role,
			   .size = part.data.size,
			   .encrypted = part.encrypted,
			   .mode = part.file.mode,
			   .uid = part.file.uid,
			   .gid = part.file.gid,
			   .mtime = part.file.mtime },
		.part = part,
	};
}

bool bp_walk(struct bp_image *image, bp_visitor *visit, void *user, struct bp_error *err)
{
	struct bp_image *behind;

	if (!bp_image_index(image, err))
		return false;
	for (size_t i = 0; i < image->part_count; i++) {
		const struct bp_api_entry entry = entry_for(bp_image_part(image, i));

		if (!visit(user, &entry.shown, err))
			return false;
	}
	/* A list of files is the file system, and nothing else. */
	return image->format->bulk ||
	       (bp_regions_behind(image, &behind, err) && (!behind || bp_walk(behind, visit, user, err)));
}

const struct bp_entry *bp_find(struct bp_image *image, const char *path, struct bp_error *err)
{
	struct bp_location location = { 0 };

	if (!bp_locate_existing(image, path, &location, err))
		return NULL;
	if (location.found != BP_FOUND_PART) {
		bp_usage(err, "\"%s\" is not one part, but has parts below it", path);
		bp_at(err, "%s", image->place);
		return NULL;
	}

	struct bp_api_entry *entry = bp_alloc(image->ctx, sizeof(*entry), err);

	if (!entry)
		return NULL;
	*entry = entry_for(location.part);
	return &entry->shown;
}

bool bp_enter(const struct bp_entry *entry, struct bp_image **inner, struct bp_error *err)
{
	return bp_part_open(bp_api_part(entry), BP_REACH_ALL, inner, err);
}

bool bp_read(const struct bp_entry *entry, unsigned flags, bp_receiver *receive, void *user,
	     struct bp_error *err)
{
	struct bp_api_sink receiving = bp_api_sink(receive, user);

	if (flags & ~BP_READ_DECOMPRESS)
		return bp_usage(err, "the flags 0x%x are unknown", flags & ~BP_READ_DECOMPRESS);
	return bp_part_send(bp_api_part(entry), flags & BP_READ_DECOMPRESS, &receiving.sink, err);
}
