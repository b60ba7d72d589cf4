/* After a run has met a missing file: naming the others that the config asks for. */
#include <string.h>

#include "artinchip/job.h"
#include "io/file.h"
#include "io/missing.h"

struct search {
	struct pack_job *job;
	struct bp_missing missing;
	struct bp_map made; /* the names of the steps' outputs */
	bool stopped;
};

static void look_for(struct search *search, const char *name, const char *place,
		     const struct bp_strings *directories)
{
	struct bp_error err;

	if (!name || search->stopped || bp_is_token_uri(name) ||
	    bp_map_get_text(&search->made, bp_pack_plain_name(name)) ||
	    bp_file_find(search->job->ctx, name, directories, &err))
		return;
	bp_at(&err, "%s", place);
	search->stopped = !bp_missing_add(search->job->ctx, &search->missing, &err);
}

/** The members of an object, or the items of a list. What is malformed is for a later run to report. */
static struct bp_setting_list children(struct bp_setting setting)
{
	struct bp_setting_list list = { 0 };
	struct bp_error ignored;

	if (json_object_is_type(setting.json, json_type_array))
		bp_setting_items(setting, &list, &ignored);
	else
		bp_setting_members(setting, &list, &ignored);
	return list;
}

static void search_entry(struct search *search, struct bp_setting entry)
{
	static const char *const files[] = { "file", "its",	 "dtb",	 "src", "private",
					     "pbp",  "private2", "pbp2", "elf", NULL };
	static const char *const keys[] = { "pubkey",	 "privkey", "key",  "iv", "nonce",
					    "spienckey", "priv",    "cert", NULL };
	static const char *const other_lists[] = { "hash", "exdirs", NULL };
	const struct bp_settings *settings = &search->job->settings;
	struct bp_setting_list members = children(entry);

	bp_list_each(member, &members) {
		const char *name = bp_json_as_string(member->json);

		if (member->key && bp_is_one_of(member->key, other_lists))
			continue;
		if (!name)
			search_entry(search, *member);
		else if (!member->key || bp_is_one_of(member->key, files))
			look_for(search, name, member->place, &settings->directories);
		else if (bp_is_one_of(member->key, keys))
			look_for(search, name, member->place, &settings->key_directories);
	}
}

static bool is_required(struct bp_setting section, struct bp_setting entry)
{
	struct bp_aicfw_component component;
	size_t first = bp_finding_count(entry.file->ctx);
	struct bp_error ignored;
	bool ok = bp_aicfw_read_component(section, entry, false, &component, &ignored);

	bp_report_truncate(entry.file->ctx, first);
	return ok && bp_aicfw_has_attribute(&component, "required");
}

static void search_components(struct search *search, const char *name)
{
	struct bp_setting section = bp_setting_get(bp_setting_get(search->job->root, "image"), name);
	struct bp_setting_list entries = children(section);

	bp_list_each(entry, &entries) {
		const char *file = bp_json_string(entry->json, "file");

		/* A name with a `*` stands for one file for each geometry, and may lack some. */
		if (file && !strchr(file, '*') && is_required(section, *entry))
			look_for(search, file, entry->place, &search->job->settings.directories);
	}
}

static void note_output(struct search *search, const char *name)
{
	struct bp_error ignored;

	if (name)
		bp_map_put_text(search->job->ctx, &search->made, bp_pack_plain_name(name), search, &ignored);
}

void bp_pack_report_missing(struct pack_job *job, const struct bp_error *first)
{
	struct bp_setting_list steps = children(job->steps);
	struct search search = { .job = job };

	if (!bp_missing_add(job->ctx, &search.missing, first))
		return;
	bp_list_each(step, &steps) {
		struct bp_setting_list entries = children(*step);

		bp_list_each(entry, &entries) {
			note_output(&search, entry->key);
			note_output(&search, bp_json_string(bp_json_get(entry->json, "bin"), "dst"));
		}
	}
	bp_list_each(step, &steps)
		search_entry(&search, *step);
	if (job->options->steps_only)
		return;
	search_components(&search, "updater");
	search_components(&search, "target");
}
