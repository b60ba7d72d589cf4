/*
 * A running U-Boot, for the files of this directory. Nothing here returns an error: a lack of memory or a
 * failed read sets `failed`, which stops the run as an ending does, and texts are then "".
 */
#ifndef BP_BOOT_SHELL_STATE_H
#define BP_BOOT_SHELL_STATE_H

#include "base/limits.h"
#include "boot/shell/shell.h"

#define BP_SHELL_MAX_COMMANDS 100000
#define BP_SHELL_MAX_DEPTH 200 /* of blocks, scripts and undecided branches together */
#define BP_SHELL_MAX_LOADS 2000
#define BP_SHELL_MAX_WORK (256 * BP_MIB) /* bytes that are allocated, copied or searched */

/** The first release with each change to the shell or its commands. */
enum bp_shell_release {
	BP_SHELL_KEEPS_QUOTES = 201404,	     /* around a word with a variable in it */
	BP_SHELL_FDTDIR_OPTIONAL = 202104,   /* a label boots although its `fdtdir` lacks the DTB */
	BP_SHELL_EXIT_BROKEN = 202107,	     /* `exit` only sets the status */
	BP_SHELL_LABEL_CONTROL_DTB = 202204, /* a label without a DTB gets U-Boot's */
	BP_SHELL_MENU_OF_ONE = 202207,	     /* a menu is shown even for one label */
	BP_SHELL_EXIT_FIXED = 202304,
	BP_SHELL_KERNEL_FIRST = 202304,	  /* a label's kernel is loaded before its ramdisk */
	BP_SHELL_READS_PROMPT = 202304,	  /* in extlinux.conf */
	BP_SHELL_SCANS_BOOTABLE = 202304, /* standard boot heeds the bootable flag */
	BP_SHELL_SOURCES_CONFIGURATION = 202304,
	BP_SHELL_CLEARS_LOCALS = 202307,     /* with `name=` */
	BP_SHELL_BARE_SIZE = 202307,	     /* `fdt get size` gives 8, not 0x00000008 */
	BP_SHELL_SCRIPT_BEFORE_EFI = 202310, /* in standard boot */
	BP_SHELL_SUB_NEEDS_NO_MATCH = 202401,
	BP_SHELL_BOOTMGR_SEARCHES = 202404,  /* the EFI boot manager looks for a program on every disk */
	BP_SHELL_LABEL_WITHOUT_DTB = 202407, /* `fdt -` */
	BP_SHELL_EXT4_DIRECTORIES = 202407,  /* `test -e` finds them */
	BP_SHELL_TEST_MATCHES = 202510,	     /* `test` has =~ */
	BP_SHELL_CLASS_RANGES = 202510,	     /* [0-9] is a range in a regular expression */
	BP_SHELL_BOOTMGR_LATE = 202601,	     /* standard boot tries it after the disks */
	BP_SHELL_TEST_ONE_WORD = 202607,     /* `test WORD`, and `[` */
};

/** A command's exit status, unless it is unknown. */
struct bp_status {
	unsigned code;
	const struct bp_unknown *unknown;
};

#define BP_SUCCESS ((struct bp_status){ 0 })
#define BP_FAILURE ((struct bp_status){ .code = 1 })

/** What a name stands for. NULL is "not set". */
struct bp_shell_value {
	const char *environment, *local;
	const struct bp_origin *defined_in;
};

/** What commands remember for later ones, as text that may be unknown. */
enum bp_shell_register {
	BP_CURRENT_MMC,
	BP_CURRENT_DISK, /* of any other interface */
	BP_CURRENT_UBI,
	BP_BOOTM_ARGUMENTS, /* those of `bootm start` */
	BP_WORKING_DTB,	    /* its address */
	BP_UNMADE_EDITS,    /* set once an edit of a DTB was left out, as it rests on an unknown */
	BP_REGISTER_COUNT,
};

/** All that the two ways of an undecided branch can differ in. */
struct bp_shell_state {
	BP_LIST(struct bp_shell_value) values; /* by variable; past the end, they are as at the start */
	const char *registers[BP_REGISTER_COUNT];
	struct bp_write *memory; /* the last write */
	struct bp_status status;
};

struct bp_shell_variable {
	const char *name;
	size_t index;
	struct bp_shell_value initial;
	bool starts_unknown;
	const struct bp_origin *origin; /* once it has been run */
};

/** Text holds an unknown as a placeholder, which stands for any text or none. */
struct bp_placeholder {
	struct bp_unknown unknown;
	const char *name; /* shown as ${name} */
};

/** A command's words, of which the first is its name. */
struct bp_words {
	const char *const *word;
	size_t count;
};

struct bp_shell {
	struct bp_context *ctx;
	const struct bp_shell_setup *setup;
	const struct bp_uboot *uboot;
	struct bp_trace *trace;
	struct bp_error *err;
	struct bp_status (*run_command)(struct bp_shell *shell, struct bp_words words);

	struct bp_shell_state state;
	BP_LIST(struct bp_shell_variable *) variables;
	struct bp_map variable_by_name, parsed_by_text;
	BP_LIST(struct bp_placeholder *) placeholders;
	const uint8_t *program;		  /* U-Boot's, once it is needed */
	const char *unknown_load_address; /* stands for CONFIG_SYS_LOAD_ADDR */

	struct bp_line line;
	const char *command;		/* the running one, as it is shown */
	const char *unset;		/* the last variable in it that is not set, or NULL */
	const struct bp_unknown *doubt; /* what the outermost undecided branch rests on */
	size_t forks, forks_at_entry;	/* undecided branches, now and when the running script started */
	bool probing;			/* the script allows for this command's failure */
	bool reread;			/* the command has variables, so the shell read it a second time */
	bool exiting, ended, failed;
	bool has_scanned;	 /* distro boot or standard boot has started */
	struct bp_buffer echoed; /* the line so far */
	uint64_t commands, depth, work, overlay_work;
};

static inline bool bp_shell_running(const struct bp_shell *shell)
{
	return !shell->exiting && !shell->ended && !shell->failed;
}

/** Whether this U-Boot has a change. One of an unknown release is taken for the newest. */
static inline bool bp_shell_since(const struct bp_shell *shell, enum bp_shell_release release)
{
	return !shell->uboot->release || shell->uboot->release >= (unsigned)release;
}

static inline struct bp_status bp_status_of(bool succeeds)
{
	return (struct bp_status){ .code = !succeeds };
}

static inline struct bp_status bp_status_unknown(const struct bp_unknown *unknown)
{
	return (struct bp_status){ .unknown = unknown };
}

static inline bool bp_status_failed(struct bp_status status)
{
	return status.code && !status.unknown;
}

/** The words after the first `count`, of which there are as many. */
static inline struct bp_words bp_words_after(struct bp_words words, size_t count)
{
	return (struct bp_words){ words.word + count, words.count - count };
}

/** A word, or NULL past the last. */
static inline const char *bp_word(struct bp_words words, size_t index)
{
	return index < words.count ? words.word[index] : NULL;
}

/* record.c: memory, limits, and what goes into the trace. */

/** Sets `failed` unless `ok`, which it returns. */
bool bp_shell_ok(struct bp_shell *shell, bool ok);
#define bp_shell_add(shell, list, value) \
	bp_shell_ok(shell, bp_list_add((shell)->ctx, list, value, (shell)->err))
/** Counts bytes against the limit on work. False once the run is over. */
bool bp_shell_spend(struct bp_shell *shell, uint64_t bytes);
/** A copy that lasts, or NULL. */
void *bp_shell_keep(struct bp_shell *shell, const void *bytes, size_t size);
const char *bp_shell_printf(struct bp_shell *shell, const char *format, ...) BP_PRINTF(2);
/** A lasting copy of a buffer's text. The buffer is given up. */
const char *bp_shell_take_text(struct bp_shell *shell, struct bp_buffer *buffer);
/** Goes one level deeper, unless that ends the run. Then decrement `depth`. */
bool bp_shell_descend(struct bp_shell *shell);
/** Never NULL. `fact` may be. */
const struct bp_unknown *bp_shell_unknown(struct bp_shell *shell, const char *fact, const char *format, ...)
	BP_PRINTF(3);
/** Ends the run; on an undecided branch, as one that cannot be told. */
struct bp_status bp_shell_end(struct bp_shell *shell, enum bp_ending ending, const char *reason);
struct bp_status bp_shell_give_up(struct bp_shell *shell, const struct bp_unknown *unknown);
void bp_shell_pass_limit(struct bp_shell *shell, const char *limit);
/** The running command's failure, which is recorded if it is certain and was not allowed for. */
struct bp_status bp_shell_fail(struct bp_shell *shell, const char *format, ...) BP_PRINTF(2);
/** The same for one that keeps a script from running, which is recorded even if it was allowed for. */
struct bp_status bp_shell_fail_script(struct bp_shell *shell, const char *reason);
struct bp_origin *bp_shell_add_origin(struct bp_shell *shell, struct bp_origin origin);
/** A fact's value, or NULL. */
const char *bp_shell_fact(struct bp_shell *shell, const char *name);
/** The status of a command that only the board can tell, unless a fact does. */
struct bp_status bp_shell_board_status(struct bp_shell *shell);

/* text.c: unknowns in text, and numbers. */

/** Text that stands for an unknown. */
const char *bp_shell_placeholder(struct bp_shell *shell, const char *name, const struct bp_unknown *unknown);
/** The first unknown in a text, or NULL. The text may be NULL. */
const struct bp_unknown *bp_shell_unknown_in(const struct bp_shell *shell, const char *text);
const struct bp_unknown *bp_shell_unknown_among(const struct bp_shell *shell, struct bp_words words);
/** Whether a text is one placeholder and nothing else. */
bool bp_shell_is_placeholder(const struct bp_shell *shell, const char *text);
/** The text with ${name} for each unknown. NULL stays NULL. */
const char *bp_shell_shown(struct bp_shell *shell, const char *text);
/** With blanks between them. */
const char *bp_shell_join(struct bp_shell *shell, struct bp_words words);
/** The parts of a text between blanks. */
struct bp_words bp_shell_split(struct bp_shell *shell, const char *text);
/** Reads digits as U-Boot does, as far as they go. Base 0 goes by the prefix. `end` may be NULL. */
uint64_t bp_shell_number(const char *text, unsigned base, const char **end);
/** A number cut to the width of U-Boot's `long`. */
uint64_t bp_shell_long(const struct bp_shell *shell, uint64_t value);
struct bp_address bp_shell_address(struct bp_shell *shell, const char *text);
/** The bytes that a suffix such as ".b" asks for: 4 without one, 0 for ".s", and -1 for a bad one. */
int bp_shell_width(const char *command);

/* variables.c */

/** Whether U-Boot's binary is known, and has those bytes. */
bool bp_shell_program_has(struct bp_shell *shell, const char *bytes, size_t size);
/** A variable of the environment, or NULL. */
const char *bp_shell_get(struct bp_shell *shell, const char *name);
/** The same for one that boards seldom set, which is taken as not set if nothing is known of it. */
const char *bp_shell_get_rare(struct bp_shell *shell, const char *name);
/** What `$name` gives: that of the environment, else the shell's own; or NULL. */
const char *bp_shell_look_up(struct bp_shell *shell, const char *name);
/** NULL deletes it. */
void bp_shell_set(struct bp_shell *shell, const char *name, const char *text);
void bp_shell_set_hex(struct bp_shell *shell, const char *name, uint64_t value);
/** Sets it to what only the board can tell, unless a fact of its name does. */
void bp_shell_set_unknown(struct bp_shell *shell, const char *name, const struct bp_unknown *unknown);
void bp_shell_set_local(struct bp_shell *shell, const char *name, const char *text);
/** Gives it its value in `defaults`; with NULL, an unknown one. */
void bp_shell_reset(struct bp_shell *shell, const char *name, const struct bp_map *defaults);
/** Adds the names of an environment, which may be NULL, to `variables`. */
void bp_shell_mention_all(struct bp_shell *shell, const struct bp_map *environment);
/** The origin for running a variable. NULL once the run has failed. */
const struct bp_origin *bp_shell_origin_of(struct bp_shell *shell, const char *name);
/** The variables that are set and known. */
struct bp_map bp_shell_export(struct bp_shell *shell);
/** Where commands load to if they are given no address. */
const char *bp_shell_load_address(struct bp_shell *shell);

#endif
