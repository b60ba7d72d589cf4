/* Matching sections by name and fields by key. */
#include "ops/diff_fields.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/map.h"
#include "base/units.h"

static bool keep(struct bp_context *ctx, const char **text, struct bp_error *err)
{
	if (!*text)
		return true;
	*text = bp_copy(ctx, *text, strlen(*text), err);
	return *text != NULL;
}

bool bp_diff_note(const struct bp_comparison *comparison, struct bp_difference difference,
		  struct bp_error *err)
{
	struct bp_context *ctx = comparison->ctx;

	if (difference.a && difference.b && strcmp(difference.a, difference.b) == 0)
		return true;
	return keep(ctx, &difference.path, err) && keep(ctx, &difference.field, err) &&
	       keep(ctx, &difference.a, err) && keep(ctx, &difference.b, err) &&
	       bp_list_add(ctx, comparison->differences, difference, err);
}

const char *bp_diff_path(struct bp_context *ctx, const char *path, const char *name, struct bp_error *err)
{
	return bp_printf(ctx, err, "%s%s%s", path, path[0] && name[0] ? "/" : "", name);
}

/* Sizes are exact here, since two that differ may round to the same. */
static const char *exact_text(const struct bp_field *field, struct bp_short_text *room)
{
	if (!field || field->type != BP_FIELD_SIZE)
		return field ? bp_field_text(field, room) : NULL;
	snprintf(room->text, sizeof(room->text), "%" PRIu64 " bytes", field->number);
	return room->text;
}

static bool note_field(const struct bp_comparison *comparison, const char *path, const struct bp_field *a,
		       const struct bp_field *b, struct bp_error *err)
{
	static const enum bp_difference_nature natures[] = {
		[BP_FIELD_CONTENT] = BP_DIFFERS_CONTENT,
		[BP_FIELD_DERIVED] = BP_DIFFERS_DERIVED,
		[BP_FIELD_PACKING] = BP_DIFFERS_PACKING,
	};
	const struct bp_field *either = a ? a : b;
	struct bp_short_text room_a, room_b;
	struct bp_difference difference = { path, either->key, exact_text(a, &room_a), exact_text(b, &room_b),
					    .nature = natures[either->nature] };

	if (either->type == BP_FIELD_TIME)
		difference.nature = BP_DIFFERS_TIME;
	return bp_diff_note(comparison, difference, err);
}

/* Either section may be NULL. */
static bool compare_sections(const struct bp_comparison *comparison, struct bp_context *scope,
			     const char *path, const struct bp_section *a, const struct bp_section *b,
			     struct bp_error *err)
{
	const struct bp_section *either = a ? a : b;
	struct bp_map in_a = { 0 }, in_b = { 0 };

	if (!(a && b) && either->kind && either->fields.count == 0)
		return bp_diff_note(comparison,
				    (struct bp_difference){ path, NULL, a ? a->kind : NULL,
							    b ? b->kind : NULL,
							    .nature = BP_DIFFERS_CONTENT },
				    err);
	/* Of two with one name, a loader takes the first. */
	for (size_t i = b ? b->fields.count : 0; i-- > 0;) {
		if (!bp_map_put_text(scope, &in_b, b->fields.items[i].key, &b->fields.items[i], err))
			return false;
	}
	for (size_t i = 0; a && i < a->fields.count; i++) {
		struct bp_field *field = &a->fields.items[i];

		if (!bp_map_put_text(scope, &in_a, field->key, field, err) ||
		    !note_field(comparison, path, field, bp_map_get_text(&in_b, field->key), err))
			return false;
	}
	for (size_t i = 0; b && i < b->fields.count; i++) {
		if (!bp_map_get_text(&in_a, b->fields.items[i].key) &&
		    !note_field(comparison, path, NULL, &b->fields.items[i], err))
			return false;
	}
	return true;
}

/* A section that has only a number is called by its kind too: "segment 2". */
static const char *section_path(struct bp_context *scope, const char *path, const struct bp_section *section,
				struct bp_error *err)
{
	const char *name = section->name ? section->name : "";

	if (section->kind && strspn(name, "0123456789") == strlen(name))
		name = bp_printf(scope, err, "%s%s%s", section->kind, name[0] ? " " : "", name);
	return name ? bp_diff_path(scope, path, name, err) : NULL;
}

static bool index_sections(const struct bp_fields *fields, const char *path, struct bp_map *by_path,
			   struct bp_error *err)
{
	for (size_t i = fields->sections.count; i-- > 0;) {
		struct bp_section *section = &fields->sections.items[i];
		const char *key = section_path(fields->ctx, path, section, err);

		if (!key || !bp_map_put_text(fields->ctx, by_path, key, section, err))
			return false;
	}
	return true;
}

bool bp_diff_fields(const struct bp_comparison *comparison, const char *path, const struct bp_fields *a,
		    const struct bp_fields *b, struct bp_error *err)
{
	struct bp_map in_a = { 0 }, in_b = { 0 };

	if (!bp_fields_ok(a, err) || !bp_fields_ok(b, err) || !index_sections(a, path, &in_a, err) ||
	    !index_sections(b, path, &in_b, err))
		return false;
	bp_list_each(section, &a->sections) {
		const char *key = section_path(a->ctx, path, section, err);

		if (!key ||
		    !compare_sections(comparison, a->ctx, key, section, bp_map_get_text(&in_b, key), err))
			return false;
	}
	bp_list_each(section, &b->sections) {
		const char *key = section_path(b->ctx, path, section, err);

		if (!key || (!bp_map_get_text(&in_a, key) &&
			     !compare_sections(comparison, b->ctx, key, NULL, section, err)))
			return false;
	}
	return true;
}
