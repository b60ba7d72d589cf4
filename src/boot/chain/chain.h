/*
 * A whole boot, followed as the board would.
 *
 *   first_stage   what the boot ROM finds, by the table in families
 *   second_stage  the U-Boot that this loads, whose binary gives the facts (marks)
 *   environment   the one that is live
 *   chain         runs U-Boot's shell on the medium, which takes each boot command to attempt
 *   root          the partition that root= names
 *   links         all that as a list of stages, with how far each is signed
 */
#ifndef BP_BOOT_CHAIN_CHAIN_H
#define BP_BOOT_CHAIN_CHAIN_H

#include <string.h>

#include "boot/bootm.h"
#include "boot/chain/medium.h"
#include "boot/loader.h"
#include "boot/shell/shell.h"

/** A place on the medium, and what lies there. */
struct bp_spot {
	const char *place; /* NULL for nowhere */
	struct bp_blob data;
	const struct bp_volume
		*volume;  /* the partition that it is a file of, or lies in on purpose; or NULL */
	const char *file; /* NULL if it is read by its sectors */
	uint64_t offset;  /* on the medium, unless it is a file */
};

#define BP_FAMILY_PLACES 4

/** Where one vendor's boot ROM looks on a card, and where mainline's SPL for it does. Offsets end with 0. */
struct bp_family {
	const char *types; /* of `mkimage -T`, with a space on either side of each */
	const char *vendor;
	uint64_t offsets[BP_FAMILY_PLACES];
	const char *file;	    /* in a FAT partition */
	bool needs_active_flag;	    /* on that partition */
	const char *partition_name; /* how a GPT's name for it starts */
	const char *partition_type;

	uint64_t next_offsets[BP_FAMILY_PLACES]; /* from the start of its partition, if the ROM takes one */
	bool next_follows; /* at its own end, but at least next_offsets[0] behind its start */
	unsigned next_partition;
};

struct bp_first_stage {
	enum {
		BP_FIRST_ELSEWHERE, /* there is none, and no sign that there should be */
		BP_FIRST_FOUND,
		BP_FIRST_MISPLACED,
		BP_FIRST_LOST, /* there is none, but U-Boot lies where the family's SPL would load it from */
		BP_FIRST_FIRMWARE, /* a Raspberry Pi's own files */
	} state;
	struct bp_spot spot; /* for one that is lost, where it should be */
	const struct bp_family *family;
	const struct bp_rom *rom; /* NULL if its type is only named */
	const char *title;
	struct bp_loaders loaders;
};

struct bp_second_stage {
	enum {
		BP_SECOND_ASSUMED, /* none is on the medium, and nothing says that one should be */
		BP_SECOND_FOUND,   /* where it is loaded from */
		BP_SECOND_INSIDE,  /* the first stage is U-Boot, or holds it */
		BP_SECOND_SEEN,	   /* somewhere, and how it gets loaded is not known */
		BP_SECOND_MISPLACED,
		BP_SECOND_MISSING,
	} state;
	struct bp_spot spot;
	struct bp_spot wanted; /* the first place that the SPL looks at; its `data` is empty */
	bool is_sure;	       /* it looks nowhere else */
	struct bp_loaders loaders;
};

struct bp_stored_environment {
	enum {
		BP_STORED_NONE,
		BP_STORED_LIVE,
		BP_STORED_DAMAGED,
		BP_STORED_WRONG_SIZE,
		BP_STORED_UNREAD, /* this U-Boot does not look there */
	} state;
	struct bp_spot spot;
	struct bp_image *image; /* NULL if it is no environment at all */
	uint64_t usual_size;	/* if a live one has another, and the board's is not known; else 0 */
};

enum bp_refusal_kind {
	BP_ACCEPTED,
	BP_REFUSED_OPTION,	  /* U-Boot lacks `detail` */
	BP_REFUSED_NOT_LOADED,	  /* nothing lies at the address */
	BP_REFUSED_FORMAT,	  /* what lies there is `detail` */
	BP_REFUSED_LABEL,	  /* a uImage's header; `detail` is a clause */
	BP_REFUSED_UNVERIFIED,	  /* a checksum, hash or signature */
	BP_REFUSED_CONFIGURATION, /* `detail` says why the FIT gives none */
	BP_REFUSED_NO_BUFFER,	  /* to decompress the kernel into; `detail` is a clause */
	BP_REFUSED_OVERWRITTEN,
};

/** What an argument of a boot command stands for. */
struct bp_boot_input {
	enum bp_boot_role role;
	const struct bp_boot_argument *argument;
	const struct bp_load *origin; /* the load that brought it from the medium, or NULL */
	const char *name, *place;
	struct bp_blob data;	/* up to its own end, where it tells that */
	struct bp_image *image; /* a FIT or uImage, or NULL */
	enum {
		BP_INPUT_NONE,
		BP_INPUT_UNKNOWN,  /* such as the DTB that an earlier stage has left in memory */
		BP_INPUT_SAME_FIT, /* as the kernel's */
		BP_INPUT_OWN,
	} kind;
};

struct bp_refusal {
	enum bp_refusal_kind kind;
	const struct bp_boot_input *input;
	const char *detail;
};

/** One boot command that ran. */
struct bp_attempt {
	const struct bp_boot_command *command;
	const char *place;
	struct bp_uboot uboot; /* with the environment as it was then */
	struct bp_boot_input kernel, ramdisk, dtb;
	const char *configuration; /* as the command or the user names it, or NULL */
	struct bp_refusal refusal;
	const char *unknown; /* a clause on what keeps us from following it, or NULL */
	bool has_plan;	     /* and the rest is set */
	struct bp_boot_choice choice;
	struct bp_boot_plan plan;
	struct bp_bootm run;
	const char *signer; /* the keys that U-Boot verified the FIT with, or NULL */
};

/** The one configuration that an attempt reads. NULL for a uImage, and if it takes overlays from others. */
static inline const char *bp_attempt_configuration(const struct bp_attempt *attempt)
{
	bool has_extras = attempt->configuration && strchr(attempt->configuration, '#');

	return attempt->plan.configuration && !has_extras ? attempt->plan.configuration->name : NULL;
}

struct bp_chain_request {
	struct bp_uboot uboot;	   /* what the user has told; it prevails over what is on the medium */
	struct bp_keyring *keys;   /* likewise; may be NULL */
	struct bp_strings facts;   /* NAME=VALUE */
	const char *configuration; /* of a FIT, unless the boot command names one */
	bool names_board;	   /* the user has given its `compatible` */
	/* To start from this script, and not from the boot ROM. */
	const char *script, *script_place;
};

struct bp_chain {
	struct bp_context *ctx;
	struct bp_medium *medium;
	const struct bp_chain_request *request;
	struct bp_first_stage first;
	struct bp_second_stage second;
	const struct bp_loader *loader; /* U-Boot proper, if it is on the medium */
	struct bp_uboot uboot;		/* with the live environment */
	bool is_uboot_given;
	struct bp_keyring *spl_keys, *keys; /* that the SPL and U-Boot verify a FIT with; never NULL */
	struct bp_stored_environment stored;
	bool is_followed;	 /* U-Boot's commands were, and the rest is set */
	struct bp_device device; /* the medium, as it was taken to be attached */
	struct bp_trace trace;
	BP_LIST(struct bp_attempt *) attempts;
	const struct bp_attempt *started; /* the one that U-Boot does not come back from, or NULL */
};

/** It reports nothing, other than what keys the medium's U-Boot has. */
struct bp_chain *bp_chain_follow(struct bp_medium *medium, const struct bp_chain_request *request,
				 struct bp_error *err);

/** Whether U-Boot's environment is known. If not, the boot is that of a usual mainline U-Boot. */
static inline bool bp_chain_knows_uboot(const struct bp_chain *chain)
{
	return chain->uboot.environment.count > 0;
}

static inline bool bp_chain_is_allwinner(const struct bp_chain *chain)
{
	return chain->first.family && strcmp(chain->first.family->vendor, "Allwinner") == 0;
}

/** Whether the line is somebody's own, and no part of the search that U-Boot's environment makes. */
static inline bool bp_is_written(struct bp_line line)
{
	return line.origin && (line.origin->kind != BP_ORIGIN_VARIABLE || line.origin->defined_in);
}

/** The attempt that starts a kernel, or else the first; NULL if there is none. */
static inline const struct bp_attempt *bp_chain_main_attempt(const struct bp_chain *chain)
{
	return chain->started || !chain->attempts.count ? chain->started : chain->attempts.items[0];
}

/* families.c */

/** NULL past the last. */
const struct bp_family *bp_family_at(size_t index);
/** NULL if nothing is known of where that type goes. */
const struct bp_family *bp_family_of(const char *type);
/** The raw place at that offset of the medium, up to a size that no boot loader passes. */
bool bp_spot_at(const struct bp_medium *medium, uint64_t offset, struct bp_spot *spot, struct bp_error *err);
/** The same at an offset in a partition. */
bool bp_spot_in(const struct bp_medium *medium, const struct bp_volume *volume, uint64_t offset,
		struct bp_spot *spot, struct bp_error *err);
/** `spot->place` is NULL if there is no such file. */
bool bp_spot_of_file(struct bp_medium *medium, const struct bp_volume *volume, const char *path,
		     struct bp_spot *spot, struct bp_error *err);

/* Each of these is in the file of its name. */
bool bp_find_first_stage(struct bp_chain *chain, struct bp_error *err);
bool bp_find_second_stage(struct bp_chain *chain, struct bp_error *err);
/** Fills in `uboot->marks` from the messages in `uboot->program`. */
bool bp_read_marks(struct bp_context *ctx, struct bp_uboot *uboot, struct bp_error *err);
/** Finds a stored environment, and puts it in place of the default one if U-Boot would. */
bool bp_find_environment(struct bp_chain *chain, struct bp_error *err);
/** Whether U-Boot may read a stored environment, as far as is known. */
bool bp_may_store_environment(const struct bp_uboot *uboot);
struct bp_attempt *bp_attempt_boot(struct bp_chain *chain, const struct bp_trace *trace,
				   const struct bp_boot_command *command, struct bp_error *err);

/** "card.img: p1/boot.scr:12", or the variable in the live environment. Without memory, the medium's place.
 */
const char *bp_chain_place_of(const struct bp_chain *chain, struct bp_line line);

/* attempt_plan.c: for an attempt whose inputs have been accepted. It may still refuse. */
bool bp_attempt_plan(struct bp_chain *chain, const struct bp_trace *trace, struct bp_attempt *attempt,
		     struct bp_error *err);

/* images.c */

bool bp_is_format(struct bp_context *ctx, const struct bp_format *format, struct bp_blob data, bool *is,
		  struct bp_error *err);
/** Opens the FIT or uImage that data starts with, and no more of it. `*image` is NULL for anything else. */
bool bp_open_boot_image(struct bp_context *ctx, struct bp_blob *data, const char *place,
			struct bp_keyring *keys, struct bp_image **image, struct bp_error *err);
/** Whether `verify` finds no error, in that configuration unless it is NULL. It reports nothing. */
bool bp_verifies(struct bp_image *image, const char *configuration, bool *verifies, struct bp_error *err);
/**
 * The names of the keys that verified the image last, with commas between; NULL if none did. Those for
 * configurations count only if the loader goes `by_configuration`, and does not take an image by its name.
 */
bool bp_used_keys(struct bp_context *ctx, const struct bp_keyring *keys, bool by_configuration,
		  const char **names, struct bp_error *err);

#endif
