/* Turning each kind of request into what a format takes. */
#include "ops/edit/request.h"

#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "base/limits.h"
#include "base/units.h"
#include "format/script.h"
#include "io/file.h"
#include "ops/edit/compress.h"
#include "ops/image.h"
#include "ops/path_advice.h"

#define LONGEST_LINE 4096

bool bp_request_take_file(struct bp_context *ctx, struct bp_request *request, const char *file,
			  struct bp_error *err)
{
	struct stat status;

	request->file = file;
	if (request->kind != BP_REQUEST_TEXT && bp_is_directory(file)) {
		request->kind = BP_REQUEST_DIRECTORY;
		return true;
	}
	if (stat(file, &status) == 0 && S_ISREG(status.st_mode))
		request->mode = status.st_mode & 07777;
	return bp_file_open(ctx, file, &request->data, err);
}

static const char *place_of(const struct bp_location *location)
{
	return location->name[0] ? bp_image_place(location->image, location->name) : location->image->place;
}

/* Parts of other formats are payloads, variables or properties. */
static bool is_new_file(const struct bp_location *location)
{
	const struct bp_format *format = location->image->format;

	return location->found == BP_FOUND_NOTHING && format->bulk && !format->text;
}

/* A value comes to the format in memory, with a NUL after it. */
static bool take_value(const struct bp_location *location, struct bp_change *change, struct bp_error *err)
{
	if (change->data.size > BP_MAX_TEXT_SIZE)
		return bp_invalid(err, "the value is larger than the limit of %s",
				  bp_size_text(BP_MAX_TEXT_SIZE).text);

	const char *text = (const char *)bp_blob_load(location->image->ctx, change->data, err);

	if (text && strlen(text) != change->data.size)
		return bp_invalid(err, "the value has a NUL byte, which would end it");
	change->kind = BP_CHANGE_VALUE;
	change->data = bp_blob_memory(text, (size_t)change->data.size);
	return text != NULL;
}

static bool ends_line(struct bp_blob text, bool *ends, struct bp_error *err)
{
	uint8_t last = 0;
	bool ok = text.size == 0 || bp_blob_read(text, text.size - 1, &last, 1, err);

	*ends = last == '\n';
	return ok;
}

/* A slip in a path must not put a word in the place of a script or an environment. */
static bool check_one_line(struct bp_context *ctx, struct bp_blob old, struct bp_error *err)
{
	const char *text = old.size <= LONGEST_LINE ? (const char *)bp_blob_load(ctx, old, err) : "";

	if (!text)
		return false;
	if (strcspn(text, "\n") + 1 >= old.size && strlen(text) == old.size)
		return true;
	bp_usage(err, "this file is more than one line of text, so a value does not take its place");
	return bp_remedy(err, "use `bootpack edit` or `bootpack replace`; if it is an image, add the path of "
			      "something in it");
}

/* In uboot.env/bootdelay, the first name is that of an image which is missing, not of a new directory. */
static bool check_parent(const struct bp_location *location, struct bp_error *err)
{
	struct bp_location parent = { .segment = 0 };
	const char *path = bp_path_directory(location->image->ctx, location->name, err);
	const char *extension = path && strchr(location->name, '/') ? bp_path_extension(path) : "";

	if (!extension[0] || strcmp(extension, ".d") == 0)
		return path != NULL;
	return bp_locate_existing(location->image, path, &parent, err);
}

/* `p1/label=BOOT` means the field that `show` prints, and must not pass for done by adding a file. */
static bool check_no_field(const struct bp_location *location, struct bp_error *err)
{
	struct bp_image *image = location->image;
	const struct bp_image *outer = image->origin.image;
	struct bp_fields fields = { .ctx = image->ctx };

	if (strchr(location->name, '/'))
		return true;
	if (outer && outer->format->describe_part)
		outer->format->describe_part(&image->origin, &fields);
	if (!bp_image_describe(image, &fields, err))
		return false;
	bp_list_each(section, &fields.sections) {
		bp_list_each(field, &section->fields) {
			if (strcmp(field->key, location->name) != 0)
				continue;
			bp_usage(err, "this is a field, which cannot be set here");
			return bp_remedy(err, "use the tool that made it; a file of this name is added with "
					      "`bootpack replace`");
		}
	}
	return true;
}

/* A file gets the value as a line, unless it had contents without a line end. */
static bool set_file(const struct bp_location *location, struct bp_change *change, struct bp_error *err)
{
	const struct bp_blob line[] = { change->data, bp_blob_memory("\n", 1) }, old = location->part.data;
	struct bp_context *ctx = location->image->ctx;
	bool had_end = true, has_end;

	if (location->found != BP_FOUND_PART
		    ? !check_parent(location, err) || !check_no_field(location, err)
		    : old.size > 0 && (!check_one_line(ctx, old, err) || !ends_line(old, &had_end, err)))
		return false;
	return ends_line(line[0], &has_end, err) &&
	       (has_end || !had_end || line[0].size == 0 ||
		bp_blob_join(ctx, line, BP_COUNT(line), &change->data, err));
}

static bool resolve_set(const struct bp_location *location, struct bp_change *change, struct bp_error *err)
{
	bool is_part = location->found == BP_FOUND_PART;

	if (is_new_file(location) || (is_part && location->part.kind == BP_PART_FILE))
		return set_file(location, change, err);
	if (is_part ? location->part.kind == BP_PART_VALUE
		    : location->found != BP_FOUND_GROUP && !location->item.is_group)
		return take_value(location, change, err);
	bp_usage(err, "this is not a variable, a property or a file, so it has no value to set");
	return bp_remedy(
		err, is_part && location->part.kind == BP_PART_PAYLOAD
			     ? "give it a file with `bootpack replace`, or add the path of something in it"
			     : "add the name of something in it; `bootpack show` lists what is there");
}

static bool resolve_remove(const struct bp_location *location, struct bp_change *change, struct bp_error *err)
{
	const struct bp_format *format = location->image->format;
	const char *rest;

	change->remove = true;
	if (!location->name[0] || (location->found == BP_FOUND_HEADER && !location->item.name[0])) {
		bp_usage(err, "the path names no single part");
		return bp_remedy(err, "`bootpack ls` lists the parts");
	}
	if (location->item.part &&
	    !bp_find_part(location->image, location->item.part, &change->index, &rest, err))
		return false;
	if (format->removes || format->patch)
		return true;
	bp_usage(err, "nothing can be removed from this %s", format->title);
	if (location->found == BP_FOUND_HEADER)
		return bp_remedy(err, "a field of its header stays, but `bootpack set` can change it");
	return bp_remedy(err, format->repack ? "use `bootpack unpack`, and leave it out of the sources"
					     : "build the image again without it");
}

/* Goes into payloads and wrappers, to an image that takes files. */
static bool resolve_directory(struct bp_location *location, struct bp_change *change, struct bp_error *err)
{
	struct bp_image *inner = NULL;

	change->kind = BP_CHANGE_DIRECTORY;
	if (!location->name[0] && !location->image->format->bulk)
		bp_location_take_only_part(location);
	if (location->found == BP_FOUND_PART && !bp_location_open(location, &location->part, &inner, err))
		return false;
	if (inner)
		return bp_location_arrive(location, inner, "", err) &&
		       resolve_directory(location, change, err);
	if (location->image->format->merges)
		return true;
	bp_usage(err, "\"%s\" is a directory, which cannot be merged into this %s", change->file,
		 location->image->format->title);
	return bp_remedy(err, "give the path of an archive such as a ramdisk, or give a file");
}

static bool resolve_data(struct bp_location *location, const struct bp_request *request,
			 struct bp_change *change, struct bp_error *err)
{
	const struct bp_part *part = &location->part;

	if (!location->name[0])
		bp_location_take_only_part(location);
	if (location->found == BP_FOUND_GROUP) {
		bp_usage(err, "\"%s\" names no single part", request->path);
		return bp_remedy(err, "`bootpack ls` lists the parts");
	}
	if (location->found != BP_FOUND_PART)
		return true;
	if (bp_is_script(part->role))
		return bp_script_clean_edited(part->image->ctx,
					      request->file ? request->file : place_of(location), part->data,
					      &change->data, err);
	if (part->label)
		bp_consult(part->image->ctx, BP_OPTION_COMPRESS);
	return request->kind != BP_REQUEST_REPLACE || bp_compress_as_labelled(part, &change->data, err);
}

static bool text_at(struct bp_location *location, struct bp_text_view *view, struct bp_error *err)
{
	if (location->found != BP_FOUND_NOTHING)
		return bp_location_text(location, true, view, err);
	if (!is_new_file(location) || bp_advise_path(location->image, location->path, false).is_close)
		return bp_location_missing(location, err);
	*view = (struct bp_text_view){ .file_name = bp_path_base(location->name), .kind = BP_CHANGE_DATA };
	return true;
}

bool bp_request_text(struct bp_image *image, const char *path, struct bp_location *location,
		     struct bp_text_view *view, struct bp_error *err)
{
	location->headers = BP_HEADERS_EXISTING;
	return bp_locate(image, path, location, err) && text_at(location, view, err);
}

static bool resolve_text(struct bp_location *location, const struct bp_request *request,
			 struct bp_change *change, struct bp_error *err)
{
	struct bp_text_view view = { .codec = NULL };
	struct bp_blob old;
	bool has_end;

	if (!text_at(location, &view, err))
		return false;
	change->kind = view.kind;
	if (view.kind == BP_CHANGE_SOURCE)
		return true;
	if (view.kind == BP_CHANGE_VALUE) {
		if (!ends_line(change->data, &has_end, err))
			return false;
		change->data.size -= has_end;
		return take_value(location, change, err);
	}
	if (view.codec)
		return bp_part_contents(&location->part, &old, err) &&
		       bp_compress_like(location->image->ctx, view.codec, old, &change->data, err);
	return resolve_data(location, request, change, err);
}

static bool resolve(struct bp_location *location, const struct bp_request *request, struct bp_change *change,
		    struct bp_error *err)
{
	switch (request->kind) {
	case BP_REQUEST_SET:
		return resolve_set(location, change, err);
	case BP_REQUEST_REMOVE:
		return location->found == BP_FOUND_NOTHING ? bp_location_missing(location, err)
							   : resolve_remove(location, change, err);
	case BP_REQUEST_TEXT:
		return resolve_text(location, request, change, err);
	case BP_REQUEST_DIRECTORY:
		return resolve_directory(location, change, err);
	default:
		return resolve_data(location, request, change, err);
	}
}

bool bp_request_resolve(struct bp_image *image, const struct bp_request *request,
			struct bp_location *location, struct bp_change *change, struct bp_error *err)
{
	enum bp_request_kind kind = request->kind;

	location->headers = kind == BP_REQUEST_SET				   ? BP_HEADERS_NEW_TOO
			    : kind == BP_REQUEST_TEXT || kind == BP_REQUEST_REMOVE ? BP_HEADERS_EXISTING
										   : BP_HEADERS_NOT;
	if (!bp_locate(image, request->path, location, err))
		return false;
	*change = (struct bp_change){ .index = BP_NEW_PART,
				      .data = request->data,
				      .file = request->file,
				      .mode = request->mode ? request->mode : 0644 };
	if (!resolve(location, request, change, err))
		return bp_at(err, "%s", place_of(location));
	change->in_header = location->found == BP_FOUND_HEADER;
	change->name = change->in_header ? location->item.name : location->name;
	if (location->found != BP_FOUND_PART)
		return true;
	change->index = location->part.index;
	change->clear = location->part.encrypted;
	/* As an editor or a shell would, these write through a symlink. */
	if (kind == BP_REQUEST_SET || kind == BP_REQUEST_TEXT)
		change->name = location->part.name;
	return true;
}
