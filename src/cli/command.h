/* What a command or drop-in command is, and what it is handed. */
#ifndef BP_CLI_COMMAND_H
#define BP_CLI_COMMAND_H

#include "cli/options.h"
#include "text/json_writer.h"

enum exit_status {
	EXIT_GOOD = 0,
	EXIT_BAD_INPUT = 1,
	EXIT_TROUBLE = 2,
};

/** One run of the program. */
struct cli {
	struct bp_context *ctx;
	const struct command *command; /* NULL in a drop-in command */
	const struct tool *tool;       /* NULL in a command */
	char **tool_words;	       /* what followed its name, ending with NULL */
	struct arguments args;
	struct bp_buffer out; /* results; see cli/print.h */
	bool colour;	      /* for the results */
	size_t width;	      /* at which the results are wrapped; 0 for never */
	/* With --json: inside the top object, which is closed, with the findings, after the command. */
	struct bp_json_writer *json;
	size_t findings_shown;
	bool options_reviewed; /* see cli/arguments/unused.h */
	bool waivers_reviewed, pointed_to_explain;
	bool differs;	 /* exit with EXIT_BAD_INPUT although nothing is wrong */
	int tool_status; /* unless 0, a drop-in command exits with this in place of its usual status */
	struct progress *progress;
	const char *passphrase; /* from --passphrase-file */
	const char *built_keys; /* the control DTB that --uboot found, if it holds keys */
	int output_errno;	/* why standard output could not be written */
};

/** Options that several commands share. */
enum option_group {
	TAKES_JSON = 1 << 0,	 /* --json */
	TAKES_OUTPUT = 1 << 1,	 /* -o */
	TAKES_BUILD = 1 << 2,	 /* --timestamp, --depfile */
	TAKES_SIGNING = 1 << 3,	 /* --key, --key-dir, --export-key...; see cli/arguments/keys.h */
	TAKES_KEYRING = 1 << 4,	 /* --key, --key-dir, --derive-key, for reading; see cli/arguments/keys.h */
	TAKES_SEVERITY = 1 << 5, /* --allow, --strict */
};

struct command {
	const char *name;	 /* "show", "build fit" */
	const char *usage;	 /* what follows the name; one line for each form */
	const char *summary;	 /* one short line, in lower case */
	const char *description; /* paragraphs with a newline between them; wrapped when shown */
	const char *example;	 /* one command line for each line */
	const struct option_spec *options, *more_options; /* either may be NULL */
	unsigned groups;
	bool verbatim;	   /* its results are data, and so are not wrapped on a terminal */
	bool keeps_errors; /* --allow waives no error but U-Boot's limits */
	size_t min_operands, max_operands;
	/**
	 * Does the work. Afterwards the findings are shown and, unless it failed or one is an error,
	 * the outputs that it opened are committed, with the depfile.
	 */
	bool (*run)(struct cli *cli, struct bp_error *err);
};

/** A drop-in command. It commits its own outputs, and keeps the original's exit statuses. */
struct tool {
	const char *name;
	const char *alias; /* another name that it answers to, or NULL */
	const char *usage, *summary;
	const char *version;		   /* what -V shows, or NULL */
	const struct option_spec *options; /* with -h */
	size_t min_operands, max_operands;
	struct {
		int help, bad_words, failure;
	} status;
	bool fails_on_findings; /* one that is an error makes a run fail */
	bool errors_on_stdout;
	bool (*run)(struct cli *cli, struct bp_error *err);
};

/* Each is defined in the file of its name, and listed in table.c. */
extern const struct command command_build_fit, command_build_uimage, command_build_initramfs,
	command_build_dtb, command_build_env, command_build_aicboot, command_build_aicfw, command_show,
	command_ls, command_cat, command_extract, command_verify, command_check, command_explain,
	command_diff, command_keygen, command_export_key, command_sign, command_unpack, command_repack,
	command_replace, command_edit, command_set, command_rm;
extern const struct tool tool_mkimage, tool_dumpimage, tool_mkenvimage, tool_fit_check_sign,
	tool_fdt_add_pubkey, tool_gen_init_cpio, tool_lsinitramfs, tool_unmkinitramfs, tool_mk_image,
	tool_get_image_cfg, tool_get_env_info, tool_get_nand_info;

/* In the order of the help; NULL past the last. */
const struct command *command_at(size_t index);
const struct tool *tool_at(size_t index);

#define MOST_OPTION_TABLES 10
/** All of a command's options: its own, its groups' and those of every command. The list ends with NULL. */
void command_option_tables(const struct command *command,
			   const struct option_spec *tables[MOST_OPTION_TABLES]);

/** The operand at `index`, or "" if there are fewer. */
const char *cli_operand(const struct cli *cli, size_t index);

/** Opens the binary output of an option that was given, written as in "--write-dtb". */
struct bp_output *cli_output_named_by(struct cli *cli, const char *option, struct bp_error *err);
/** The same for -o; without it, this is a usage error. */
struct bp_output *cli_output(struct cli *cli, struct bp_error *err);

/** For a drop-in command: the time is SOURCE_DATE_EPOCH, with junk read as 0, or else the present. */
void cli_use_present_time(struct cli *cli);

#endif
