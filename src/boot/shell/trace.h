/* What U-Boot did between reading its environment and starting a kernel. */
#ifndef BP_BOOT_SHELL_TRACE_H
#define BP_BOOT_SHELL_TRACE_H

#include "base/map.h"
#include "boot/shell/storage.h"

enum bp_origin_kind {
	BP_ORIGIN_VARIABLE, /* `bootcmd`, or what `run` names */
	BP_ORIGIN_SCRIPT,
	BP_ORIGIN_EXTLINUX,
	BP_ORIGIN_IMPORT, /* text that `env import` took variables from */
};

/** Something that U-Boot ran or obeyed. */
struct bp_origin {
	enum bp_origin_kind kind;
	const char *name;		    /* the variable's, or the file's place */
	const struct bp_load *load;	    /* that brought it into memory; NULL for a variable */
	const struct bp_origin *defined_in; /* for a variable that a script or an import set; else NULL */
	const char *label;		    /* the one of an extlinux.conf that was tried last, or NULL */
};

/** A line of a script or an extlinux.conf, from 1. */
struct bp_line {
	const struct bp_origin *origin;
	size_t number;
	const struct bp_line *caller; /* the `run`, `source` or `sysboot` that led here, or NULL */
};

/** Something that only the board can tell. */
struct bp_unknown {
	const char *what;    /* "the value of board_name", "whether `gpio input 5` succeeds" */
	const char *fact;    /* the name of the fact that would settle it; NULL if none would */
	struct bp_line line; /* where it came in */
};

/** Where an address is unknown, `text` still tells one from another. */
struct bp_address {
	uint64_t value;
	const struct bp_unknown *unknown; /* NULL if `value` holds */
	const char *text;		  /* "0x42000000", or "${kernel_addr_r}" */
};

enum bp_load_kind {
	BP_LOAD_FILE,
	BP_LOAD_RAW,	  /* from a disk, flash or a UBI volume */
	BP_LOAD_COPY,	  /* `cp` or `imxtract` of `from` */
	BP_LOAD_UNPACKED, /* `unzip` and the like, of `from` */
	BP_LOAD_EDIT,	  /* the `fdt` command's change to `from` */
	BP_LOAD_OTHER,	  /* `mw`, `env export`, a download... */
};

enum bp_load_result {
	BP_LOADED,
	BP_LOAD_UNKNOWN, /* see `unknown` */
	BP_LOAD_NO_DEVICE,
	BP_LOAD_NO_PARTITION,
	BP_LOAD_NO_FILE_SYSTEM, /* or not the one that the command reads */
	BP_LOAD_NO_FILE,
	BP_LOAD_OUT_OF_RANGE, /* of the device, or of the file */
	BP_LOAD_OUTSIDE_RAM,
	BP_LOAD_BAD_DATA, /* it cannot be decompressed */
};

/** A write to memory, or an attempt at one. */
struct bp_load {
	enum bp_load_kind kind;
	enum bp_load_result result;
	struct bp_line line;
	const char *command;		/* with its arguments, as it ran */
	const char *name;		/* the file's path as U-Boot got it, or what else it was read from */
	const char *place;		/* of the data, for findings; NULL if there is none */
	const struct bp_device *device; /* these may be NULL */
	const struct bp_volume *volume;
	const struct bp_load *from;
	uint64_t offset; /* within the file; for a raw read, within `volume` */
	struct bp_address address;
	bool in_heap; /* U-Boot found room for it itself, so it has no address */
	struct bp_blob data;
	uint64_t size; /* the bytes that it writes: those of `data`, but for an edited DTB's spare room */
	const struct bp_unknown *unknown; /* what its result or data depends on, or NULL */
	const struct bp_unknown *doubt;	  /* what decides whether it happens at all, or NULL */
	bool is_probe; /* it is the test of an `if` or stands before `||`, so the script allows for its
			  failure */
};

/** A later load over bytes of an earlier one, which may well have served by then. */
struct bp_overwrite {
	const struct bp_load *earlier, *later;
	uint64_t start, end;
};

struct bp_applied_overlay {
	struct bp_line line;
	const struct bp_load *base, *overlay; /* NULL where nothing was loaded */
	const char *failure;		      /* why it does not apply, or NULL */
	bool lacks_room;		      /* that is the failure: `fdt resize` would fix it */
	const struct bp_unknown *unknown;     /* if we cannot tell */
};

/** The kernel, ramdisk or DTB of a boot command. */
struct bp_boot_argument {
	bool given; /* false for "-" too */
	struct bp_address address;
	const char *selector; /* "#conf-1#extra" or ":kernel-1"; or NULL */
	bool has_size;	      /* a raw ramdisk's ADDRESS:SIZE */
	uint64_t size;
	/* The last load that starts at the address; else the last that covers it; NULL if there is none. */
	const struct bp_load *load;
	struct bp_blob data;		  /* what memory holds from the address to the end of that load */
	const struct bp_load *damaged_by; /* the first later load over those bytes, or NULL */
	const struct bp_load *failed;	  /* the last load to the address, if it failed */
	bool is_control_dtb;		  /* the address is ${fdtcontroladdr} */
	const struct bp_unknown *unknown; /* what the bytes depend on, or NULL */
};

enum bp_boot_verb {
	BP_BOOTM,
	BP_BOOTI,
	BP_BOOTZ,
};

struct bp_boot_command {
	enum bp_boot_verb verb;
	struct bp_line line;
	const char *command; /* with its arguments, as it ran */
	struct bp_boot_argument kernel, ramdisk, dtb;
	/* NULL if it is not set. An unknown stands in it as ${name}, and the first is named beside it. */
	const char *bootargs;
	const struct bp_unknown *bootargs_unknown;
	struct bp_map environment; /* name to value, of the variables that are set and known */
	bool returned;		   /* the caller said that it fails */
	void *user;
};

/** A command that failed, other than a load or a test, where nothing asked whether it would. */
struct bp_failed_command {
	struct bp_line line;
	const char *command, *reason;
	bool stops_script; /* a syntax error, or a script that `source` refuses */
};

enum bp_ending {
	BP_ENDS_IN_BOOT,
	BP_ENDS_AT_PROMPT, /* the commands ran out */
	BP_ENDS_IN_RESET,  /* `reset` or `poweroff` */
	BP_ENDS_IN_EFI,
	BP_ENDS_UNKNOWN, /* also `go`, `bootelf`, a boot over the network, and passing a limit */
};

/** The lists are in the order of events. Texts show an unknown as ${name}. */
struct bp_trace {
	BP_LIST(struct bp_origin *) origins;
	BP_LIST(struct bp_load *) loads;
	BP_LIST(struct bp_overwrite) overwrites; /* not those of an edit over what it edits */
	BP_LIST(struct bp_applied_overlay) overlays;
	BP_LIST(struct bp_boot_command *) boots; /* all but the last have returned */
	BP_LIST(struct bp_failed_command) failures;
	struct bp_strings output; /* the lines of `echo` */
	struct bp_strings used_facts;
	BP_LIST(const struct bp_volume *) searched; /* each one that a file was looked for in */
	/* The first command of which we do not know what it does. It is taken to leave what was loaded alone.
	 */
	const struct bp_unknown *unmodelled;

	enum bp_ending ending;
	struct bp_line line;		  /* where it ended; `origin` is NULL if nothing ran */
	const char *reason;		  /* a clause: "no partition has a boot script or an extlinux.conf" */
	const struct bp_unknown *unknown; /* for BP_ENDS_UNKNOWN */
	/* For BP_ENDS_IN_BOOT; and for BP_ENDS_UNKNOWN if only an argument's bytes are unknown. */
	const struct bp_boot_command *boot;
	const struct bp_load *efi; /* for BP_ENDS_IN_EFI: the program, or NULL for the boot manager */
	struct bp_map environment; /* at the end, as in a boot command */
};

#endif
