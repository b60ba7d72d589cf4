/*
 * Fuzz targets. They run in a directory that seeds.py has filled: they read files/, and write only in
 * scratch/.
 */
#ifndef FUZZ_TARGET_H
#define FUZZ_TARGET_H

#include "base/bytes.h"
#include "format/format.h"

#define FILES "files"
#define SCRATCH "scratch"
/** The only name that a trial may make in SCRATCH. Any other is an escape from an output directory. */
#define OUT_NAME "out"
#define OUT SCRATCH "/" OUT_NAME

/** One action on one input. */
struct trial {
	struct bp_context *ctx;
	struct bp_blob input; /* in memory */
	struct bp_error error;
	struct bp_error *err; /* points at `error` */
	/* As from certificates and key files, and as from a control DTB. */
	struct bp_keyring plain_keys, stored_keys;
};

typedef void action(struct trial *trial);

struct target {
	const char *name;
	action *const *actions; /* ends with NULL */
	/** Makes the checksums of a mutated input right again. May be NULL. */
	void (*repair)(uint8_t *bytes, size_t size);
	bool is_tree;
};

/** NULL past the last. */
const struct target *target_at(size_t index);
/** Ends the program if there is none. */
const struct target *target_named(const char *name);
size_t target_action_count(const struct target *target);

/** Sets the process's limits and loads the keys, once. */
void trials_start(void);
/** Aborts if the library breaks a promise. */
void trial_run(action *act, const uint8_t *bytes, size_t size);
/** Runs each of a target's actions. */
void trial_run_all(const struct target *target, const uint8_t *bytes, size_t size);

/** Aborts with the promise and the last error. */
_Noreturn void promise_broken(const struct trial *trial, const char *promise);

static inline void require(const struct trial *trial, bool kept, const char *promise)
{
	if (!kept)
		promise_broken(trial, promise);
}

/** Passes on a call's result. A failure must have come with an error. */
bool tried(struct trial *trial, bool ok);
bool same_bytes(struct trial *trial, struct bp_blob a, struct bp_blob b);

struct bp_output *new_output(struct trial *trial);
/** With the test keys, or with none but leave to drop signatures. */
struct bp_signer *new_signer(struct trial *trial, bool with_keys);
/** Makes `path` read as `contents`, and returns it. */
const char *pretend(struct trial *trial, const char *path, struct bp_blob contents);
/** Writes a file for a reader that takes no substitute, and returns its path. */
const char *save_input(struct trial *trial);
/** Requires that what a builder wrote is an image. */
struct bp_image *open_built(struct trial *trial, struct bp_output *output);

extern action *const image_actions[],
	*const codec_actions[], *const source_actions[],
					*const env_text_actions[],
						*const list_actions[],
							*const config_actions[],
								*const repack_actions[],
									*const request_actions[],
										*const key_actions[];
extern action *const script_actions[];
extern action *const shell_actions[];
extern action *const extlinux_actions[];
extern action *const cells_actions[];
extern action *const tar_actions[];
extern action *const elf2itb_actions[];

#endif
