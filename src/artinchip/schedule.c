/* Running the entries of the steps, each after those that make its inputs. */
#include <inttypes.h>
#include <string.h>

#include "artinchip/findings.h"
#include "artinchip/job.h"
#include "base/suggest.h"

/* Each holds files open until the commit. */
#define MAX_ENTRIES 256

struct task {
	const struct pack_step *step;
	struct bp_setting entry;
	enum {
		WAITING,
		STARTED,
		DONE
	} state;
};

/** A gathered file. It is read from its pieces until it is written, and from its output after that. */
struct gathered {
	struct bp_source source;
	struct bp_blob contents;
	struct bp_output *output;
	const char *place;
};

struct schedule {
	struct pack_job *job;
	BP_LIST(struct task *) tasks;
	struct bp_map by_output;
	BP_LIST(struct gathered *) gathered; /* each after those that it is made of */
};

static bool check_step(struct bp_setting setting, struct bp_error *err)
{
	struct bp_suggestion suggestion = { .word = setting.key };
	struct bp_phrase names = { "the steps are:" };

	for (const struct pack_step *step = bp_pack_steps; step->name; step++) {
		if (strcmp(step->name, setting.key) == 0)
			return true;
		bp_suggest(&suggestion, step->name);
		names = bp_phrase("%s %s", names.text, step->name);
	}
	bp_setting_invalid(setting, err, "the step \"%s\" is not known", setting.key);
	if (suggestion.best)
		return bp_remedy(err, "did you mean \"%s\"?", suggestion.best);
	return bp_remedy(err, "%s", names.text);
}

static bool add_task(struct schedule *schedule, const struct pack_step *step, struct bp_setting entry,
		     struct bp_error *err)
{
	struct bp_context *ctx = schedule->job->ctx;
	const char *second_output = bp_json_string(bp_setting_get(entry, "bin").json, "dst");
	struct task *task = bp_alloc(ctx, sizeof(*task), err);

	if (!task)
		return false;
	if (schedule->tasks.count == MAX_ENTRIES)
		return bp_setting_invalid(entry, err, "the steps have more entries than the limit of %d",
					  MAX_ENTRIES);
	*task = (struct task){ .step = step, .entry = entry };
	return bp_list_add(ctx, &schedule->tasks, task, err) &&
	       bp_map_put_text(ctx, &schedule->by_output, bp_pack_plain_name(entry.key), task, err) &&
	       (!second_output ||
		bp_map_put_text(ctx, &schedule->by_output, bp_pack_plain_name(second_output), task, err));
}

static bool is_for_other_pass(const struct pack_job *job, const struct pack_step *step,
			      struct bp_setting entry)
{
	if (step->run == bp_pack_extension)
		return pack_is_in_pass(job, BP_PACK_SIGNING);
	if (step->run != bp_pack_hash_table || !pack_is_in_pass(job, BP_PACK_UNSIGNED))
		return false;
	bp_report(job->ctx, BP_WARNING, entry.place, ID_AIC_NOT_SIGNED, "add -s, now or later with -i IMAGE",
		  "no hash table is made without -s");
	return true;
}

static bool list_tasks(struct schedule *schedule, struct bp_setting steps, struct bp_error *err)
{
	struct bp_setting_list members;

	if (!bp_setting_members(steps, &members, err))
		return false;
	bp_list_each(member, &members)
		if (!check_step(*member, err))
			return false;
	for (const struct pack_step *step = bp_pack_steps; step->name; step++) {
		if (!bp_setting_members(bp_setting_get(steps, step->name), &members, err))
			return false;
		bp_list_each(entry, &members)
			if (!is_for_other_pass(schedule->job, step, *entry) &&
			    !add_task(schedule, step, *entry, err))
				return false;
	}
	return true;
}

/** Any string in an entry may name an input, but for the one that names a second output. */
static bool add_strings(struct bp_context *ctx, struct json_object *json, struct bp_strings *names,
			struct bp_error *err)
{
	if (json_object_is_type(json, json_type_string))
		return bp_list_add(ctx, names, json_object_get_string(json), err);
	for (size_t i = 0; json_object_is_type(json, json_type_array) && i < json_object_array_length(json);
	     i++)
		if (!add_strings(ctx, json_object_array_get_idx(json, i), names, err))
			return false;
	if (!json_object_is_type(json, json_type_object))
		return true;

	struct json_object_iterator at = json_object_iter_begin(json), end = json_object_iter_end(json);

	for (; !json_object_iter_equal(&at, &end); json_object_iter_next(&at))
		if (strcmp(json_object_iter_peek_name(&at), "dst") != 0 &&
		    !add_strings(ctx, json_object_iter_peek_value(&at), names, err))
			return false;
	return true;
}

static bool read_gathered(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			  struct bp_error *err)
{
	return bp_blob_read(((struct gathered *)source)->contents, offset, buffer, size, err);
}

static bool publish(struct pack_job *job, const struct task *task, struct bp_blob data, struct bp_error *err)
{
	struct bp_setting setting = bp_setting_get(task->entry, "max_size");
	uint64_t limit = UINT64_MAX;

	if (task->step->takes_max_size && setting.json && !bp_setting_size(setting, &limit, err))
		return false;
	if (data.size <= limit)
		return bp_pack_publish(job, task->entry.key, data, err);
	bp_setting_invalid(task->entry, err, "it has %" PRIu64 " bytes, and its max_size is %" PRIu64,
			   data.size, limit);
	return bp_remedy(err, "shrink its contents by %" PRIu64 " bytes", data.size - limit);
}

static bool make_file(struct schedule *schedule, const struct task *task, struct bp_error *err)
{
	struct pack_job *job = schedule->job;
	struct bp_setting entry = task->entry;
	struct bp_output *output = bp_pack_output(job, job->out_dir, entry.key, entry, NULL, err);

	if (!output)
		return false;
	if (task->step->run)
		return task->step->run(job, entry, output, err) &&
		       publish(job, task, bp_output_blob(output), err);

	struct gathered *file = bp_alloc(job->ctx, sizeof(*file), err);

	if (!file)
		return false;
	*file = (struct gathered){ .source.read = read_gathered, .output = output, .place = entry.place };
	return task->step->gather(job, entry, &file->contents, err) &&
	       bp_list_add(job->ctx, &schedule->gathered, file, err) &&
	       publish(job, task, bp_blob_source(&file->source, file->contents.size), err);
}

static bool write_gathered(struct gathered *file, struct bp_error *err)
{
	if (!bp_output_copy(file->output, file->contents, err))
		return bp_at(err, "%s", file->place);
	file->contents = bp_output_blob(file->output);
	return true;
}

static bool run_task(struct schedule *schedule, struct task *task, struct bp_error *err);

/** Hidden inputs are a guess, so a circle among them is left for the step itself to run into. */
static bool run_makers(struct schedule *schedule, const struct task *task, const struct bp_strings *inputs,
		       bool guessed, struct bp_error *err)
{
	bp_list_each(name, inputs) {
		struct task *maker = bp_map_get_text(&schedule->by_output, bp_pack_plain_name(*name));

		if (maker && maker->state == STARTED && !guessed) {
			bp_setting_invalid(task->entry, err,
					   "its input \"%s\" is made from this entry's own output", *name);
			return bp_remedy(err, "give the output another name");
		}
		if (maker && !run_task(schedule, maker, err))
			return false;
	}
	return true;
}

static bool run_task(struct schedule *schedule, struct task *task, struct bp_error *err)
{
	struct pack_job *job = schedule->job;
	struct bp_strings named = { 0 }, hidden = { 0 };

	if (task->state != WAITING)
		return true;
	task->state = STARTED;
	if (!add_strings(job->ctx, task->entry.json, &named, err) ||
	    !run_makers(schedule, task, &named, false, err) ||
	    (task->step->hidden_inputs && !task->step->hidden_inputs(job, task->entry, &hidden, err)) ||
	    !run_makers(schedule, task, &hidden, true, err))
		return false;
	task->state = DONE;
	return make_file(schedule, task, err) || bp_at(err, "%s", task->entry.place);
}

bool bp_pack_run_steps(struct pack_job *job, struct bp_error *err)
{
	struct schedule schedule = { .job = job };

	if (!list_tasks(&schedule, job->steps, err))
		return false;
	bp_list_each(task, &schedule.tasks)
		if (!run_task(&schedule, *task, err))
			return false;
	bp_list_each(file, &schedule.gathered)
		if (!write_gathered(*file, err))
			return false;
	return true;
}
