/* The options that tell `check` and `show --boot` about the board. */
#ifndef BP_CLI_ARGUMENTS_BOARD_H
#define BP_CLI_ARGUMENTS_BOARD_H

#include "check/check.h"
#include "cli/command.h"

/* Rows of both commands' tables. */
#define BOARD_OPTIONS                                                                            \
	{ "config", 0, OPTION_TEXT, "NAME",                                                      \
	  "this configuration of a FIT; NAME#EXTRA adds another's overlays" },                   \
		{ "compatible", 0, OPTION_TEXT, "TEXT",                                          \
		  "the board's compatible string; may be repeated, the most specific first" },   \
		{ "uboot", 0, OPTION_PATH, "FILE|DIR",                                           \
		  "the board's U-Boot, or the directory of its build" },                         \
		{ "set", 0, OPTION_TEXT, "NAME=VALUE",                                           \
		  "a variable of U-Boot that the board sets; may be repeated" },                 \
		{ "address", 0, OPTION_MEMORY, "ADDR", "where the image is read to in memory" }, \
	{                                                                                        \
		"ram", 0, OPTION_TEXT, "START:SIZE",                                             \
			"the board's memory, such as 0x40000000:1G; or START-END"                \
	}

/** Fills in the facts that were given. */
bool cli_board(struct cli *cli, struct bp_board *board, struct bp_error *err);

#endif
