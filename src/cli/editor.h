/* Text in a file of its own, for the user's editor. */
#ifndef BP_CLI_EDITOR_H
#define BP_CLI_EDITOR_H

#include "cli/command.h"
#include "io/blob.h"

/** Writes the text to a file that ends in `name`, in a new directory that only the user can read. */
const char *editor_file_new(struct cli *cli, const char *name, struct bp_blob text, struct bp_error *err);
/** Removes that directory, with the editor's backups. */
void editor_file_remove(struct cli *cli, const char *path);

/** Runs $VISUAL, else $EDITOR, else the system's editor. One that fails is an error. */
bool editor_run(struct cli *cli, const char *path, struct bp_error *err);

/** Whether a user is at the terminal, who can be asked. */
bool editor_is_interactive(void);
/** Asks whether to go back to the editor. */
bool editor_ask_again(void);

#endif
