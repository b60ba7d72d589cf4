/* Filling in errors. */
#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/unicode.h"

void bp_drop_pins(char *text)
{
	static const char attribute[] = "pin-value=";

	while ((text = strstr(text, attribute))) {
		text += strlen(attribute);

		const char *rest = text + strcspn(text, ";?&\"");

		memmove(text, rest, strlen(rest) + 1);
	}
}

/* The public struct cannot grow, so texts end a byte early, and the message's last byte holds the cause. */
#define TEXT_ROOM(field) (sizeof(field) - 1)

enum bp_cause bp_error_cause(const struct bp_error *err)
{
	return (enum bp_cause)err->message[TEXT_ROOM(err->message)];
}

void bp_error_set_cause(struct bp_error *err, enum bp_cause cause)
{
	err->message[TEXT_ROOM(err->message)] = (char)cause;
}

/* The new text may quote the old, so it is formatted aside first. */
#define FORMAT_INTO(field, format)                           \
	do {                                                 \
		char text[TEXT_ROOM(field)];                 \
		va_list args;                                \
		va_start(args, format);                      \
		vsnprintf(text, sizeof(text), format, args); \
		va_end(args);                                \
		bp_drop_pins(text);                          \
		memcpy(field, text, strlen(text) + 1);       \
	} while (0)

static void start(struct bp_error *err, enum bp_error_kind kind)
{
	err->kind = kind;
	err->place[0] = '\0';
	err->remedy[0] = '\0';
	bp_error_set_cause(err, BP_CAUSE_OTHER);
}

/* A message that quotes a word which looks right has to say what is wrong with it. */
static void explain_lookalike(struct bp_error *err)
{
	size_t length = strlen(err->message);
	struct bp_lookalike lookalike = bp_find_lookalike(err->message, length);

	if (lookalike.at && !strstr(err->message, lookalike.explanation))
		snprintf(err->message + length, TEXT_ROOM(err->message) - length, " (%s)",
			 lookalike.explanation);
}

void bp_error_set(struct bp_error *err, enum bp_error_kind kind, const char *format, ...)
{
	FORMAT_INTO(err->message, format);
	start(err, kind);
	if (kind != BP_ERROR_SYSTEM)
		explain_lookalike(err);
}

static const char *remedy_for(int code)
{
	switch (code) {
	case ENOSPC:
	case EDQUOT:
		return "free some space; scratch files go to $TMPDIR";
	case EFBIG:
		return "raise the limit on file size (ulimit -f), or use another file system";
	case EACCES:
	case EROFS:
		return "check the permissions of the file and of its directory";
	default:
		return "";
	}
}

void bp_error_set_errno(struct bp_error *err, const char *format, ...)
{
	int code = errno;

	FORMAT_INTO(err->message, format);
	/* Unlike strerror(), %m is safe in threads. */
	errno = code;
	bp_error_set(err, BP_ERROR_SYSTEM, code == ENOENT ? "%s: no such file" : "%s: %m", err->message);
	bp_error_set_remedy(err, "%s", remedy_for(code));
	if (code != ENOENT)
		return;
	bp_error_set_cause(err, BP_CAUSE_NO_FILE);
	explain_lookalike(err);
}

void bp_error_set_place(struct bp_error *err, const char *format, ...)
{
	if (!err->place[0])
		FORMAT_INTO(err->place, format);
}

void bp_error_set_remedy(struct bp_error *err, const char *format, ...)
{
	FORMAT_INTO(err->remedy, format);
}
