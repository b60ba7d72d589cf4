/* bootpack edit */
#include <string.h>
#include <sys/stat.h>

#include "cli/arguments/editing.h"
#include "cli/editor.h"
#include "cli/print.h"
#include "cli/run.h"
#include "io/file.h"
#include "ops/findings.h"

struct session {
	struct cli *cli;
	struct editing editing;
	struct bp_blob original;
	struct bp_request request; /* with the text as the editor left it */
	struct stat image_file;
	bool changed;
};

/* An editor that fails may have saved the user's work before. */
static bool run_editor(struct session *session, struct bp_error *err)
{
	struct bp_request *request = &session->request;
	struct bp_error unread;
	bool ran = editor_run(session->cli, request->file, err), same = true;
	bool read = bp_file_open_untracked(session->cli->ctx, request->file, &request->data, &unread) &&
		    bp_blob_equal(request->data, session->original, &same, &unread);

	session->changed = !same;
	if (ran && !read)
		*err = unread;
	return ran && read;
}

/* The lock keeps out only other runs of bootpack, and an editor may stay open through a whole build. */
static bool image_is_untouched(const struct session *session, struct bp_error *err)
{
	const struct stat *before = &session->image_file;
	const char *path = cli_operand(session->cli, 0);
	struct stat now;

	if (!S_ISREG(before->st_mode) ||
	    (stat(path, &now) == 0 && now.st_ino == before->st_ino && now.st_size == before->st_size &&
	     memcmp(&now.st_mtim, &before->st_mtim, sizeof(now.st_mtim)) == 0))
		return true;
	bp_system(err, "the image was changed by something else while the editor was open");
	return bp_at(err, "%s", path);
}

static bool save(struct session *session, struct bp_error *err)
{
	return image_is_untouched(session, err) &&
	       cli_edit(session->cli, &session->editing, &session->request, 1, err) &&
	       command_commit(session->cli, err);
}

/* Only what the text is to blame for can be fixed in the editor. */
static bool wants_another_try(struct session *session, size_t first_finding, const struct bp_error *err)
{
	struct cli *cli = session->cli;

	if (err->kind == BP_ERROR_SYSTEM || cli->json || !editor_is_interactive())
		return false;
	cli_show_findings(cli);
	cli_show_error(cli, err);
	if (!editor_ask_again())
		return false;
	bp_outputs_discard(cli->ctx);
	bp_report_truncate(cli->ctx, first_finding);
	cli->findings_shown = first_finding;
	cli->options_reviewed = false;
	return true;
}

static bool edit_until_saved(struct session *session, struct bp_error *err)
{
	size_t first_finding = bp_finding_count(session->cli->ctx);

	do {
		if (!run_editor(session, err))
			return false;
		if (!session->changed || save(session, err))
			return true;
	} while (wants_another_try(session, first_finding, err));
	return false;
}

static bool run_edit(struct cli *cli, struct bp_error *err)
{
	struct session session = { cli, .request = { BP_REQUEST_TEXT, .path = cli_operand(cli, 1) } };
	struct bp_location location = { .opened = &session.editing.opened };
	const char *path = session.request.path;
	struct bp_text_view view;

	if (!cli_start_editing(cli, &session.editing, err) ||
	    !bp_request_text(session.editing.image, path, &location, &view, err))
		return false;
	if (strcmp(cli_operand(cli, 0), "-") == 0 || stat(cli_operand(cli, 0), &session.image_file) != 0)
		session.image_file.st_mode = 0;
	session.original = view.text;
	session.request.file = editor_file_new(cli, view.file_name, view.text, err);
	if (!session.request.file)
		return false;

	bool ok = edit_until_saved(&session, err);

	if (!ok && session.changed)
		return bp_remedy(
			err, "%s",
			bp_phrase("%.400s%syour text is kept; to go on with it, run `bootpack replace "
				  "--text %s%s%s %s -o OUT`",
				  err->remedy, err->remedy[0] ? "; " : "", cli_operand(cli, 0),
				  path[0] ? " " : "", path, session.request.file)
				.text);
	editor_file_remove(cli, session.request.file);
	if (ok && !session.changed) {
		cli->options_reviewed = true;
		bp_report(cli->ctx, BP_NOTE, cli_operand(cli, 0), ID_NOTHING_DONE,
			  "if you meant to change it, save the file before you leave the editor",
			  "the text was not changed, so nothing was written");
	}
	return ok;
}

const struct command command_edit = {
	.name = "edit",
	.usage = "IMAGE [PATH] [-o OUT]",
	.summary = "change a script, an environment, a device tree or a file in an editor",
	.description =
		"Opens what `bootpack cat --text` gives in $VISUAL or $EDITOR, and puts the saved text back, "
		"with every size, checksum and hash around it recomputed. It works in place unless -o is "
		"given. PATH may name one node of a device tree, or `header` for the fields of a FIT or a "
		"uImage.\nNothing is written if the editor fails or the text is unchanged. Text that cannot "
		"be stored is kept in a file.",
	.example = "bootpack edit boot.scr\nbootpack edit board.fit fdt-1/chosen --key-dir keys\n"
		   "bootpack edit uInitrd etc/fstab\nbootpack edit sdcard.img p1/extlinux/extlinux.conf",
	.options = editing_options,
	.groups = TAKES_OUTPUT | TAKES_SIGNING | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 1,
	.max_operands = 2,
	.run = run_edit,
};
