/* A file that is written without a name and then takes the place of its target. For src/io/ alone. */
#ifndef BP_IO_DRAFT_H
#define BP_IO_DRAFT_H

#include "base/error.h"
#include "io/system.h"

struct bp_draft {
	int fd;
	int directory_fd; /* not owned */
	const char *name; /* of the target, in that directory */
	const char *path; /* for messages */
	unsigned mode;	  /* of a new file, before the umask */
	bool sync;	  /* have it on disk before it replaces the target */
	bool keep_mode;	  /* take over the owner and mode of an existing target */
	bool exclusive;	  /* fail if there is a target */
	/* The rest is for draft.c. */
	bool onto_mount_point;
	char temporary[BP_TEMPORARY_NAME_SIZE];
};

/** Creates the file, given the other members. The caller closes `fd`. */
bool bp_draft_open(struct bp_draft *draft, struct bp_error *err);

/**
 * Gives each draft a temporary name, then renames each onto its target. This thread holds
 * signals back meanwhile, so unless there is another, only SIGKILL can leave a temporary name behind.
 * A target that is a mount point cannot be renamed onto, and is overwritten.
 */
bool bp_drafts_publish(struct bp_draft *const *drafts, size_t count, struct bp_error *err);

#endif
