/* Asking the user for a pass phrase or PIN. */
#ifndef BP_CLI_PROMPT_H
#define BP_CLI_PROMPT_H

#include "cli/command.h"

/** `what` is the key's file or URI. False if there is no terminal, no answer, or one too long. */
bool cli_prompt(struct cli *cli, const char *what, char *buffer, size_t size);

#endif
