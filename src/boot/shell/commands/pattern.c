/* A matcher that backtracks, within the run's limit on work. The C library's has no such limit. */
#include "boot/shell/commands/pattern.h"

#include <ctype.h>
#include <string.h>

#define LONGEST_PATTERN 200 /* which bounds the recursion */

struct matcher {
	struct bp_shell *shell;
	const char *text;
	struct bp_match *match;
	size_t group_at[LONGEST_PATTERN]; /* for each parenthesis of the pattern */
	const char *pattern;
};

/** The length of the character, escape or class that a pattern starts with; 0 if it is not closed. */
static size_t atom_length(const char *pattern)
{
	if (*pattern == '\\')
		return pattern[1] ? 2 : 0;
	if (*pattern != '[')
		return 1;
	size_t length = 1 + strcspn(pattern + 1, "]\\");

	return pattern[length] == ']' ? length + 1 : 0;
}

static bool is_in_class(const struct bp_shell *shell, const char *class, size_t length, char c)
{
	bool is_negated = class[1] == '^';

	for (size_t i = is_negated ? 2 : 1; i + 1 < length; i++) {
		bool is_range =
			class[i + 1] == '-' && i + 3 < length && bp_shell_since(shell, BP_SHELL_CLASS_RANGES);

		if (is_range ? class[i] <= c && c <= class[i + 2] : class[i] == c)
			return !is_negated;
		i += is_range ? 2 : 0;
	}
	return is_negated;
}

static bool atom_matches(const struct bp_shell *shell, const char *atom, size_t length, char c)
{
	if (!c || *atom == '.')
		return c != '\0';
	if (*atom == '[')
		return is_in_class(shell, atom, length, c);
	if (*atom != '\\')
		return *atom == c;
	if (atom[1] == 's' || atom[1] == 'S')
		return (isspace((unsigned char)c) != 0) == (atom[1] == 's');
	if (atom[1] == 'd')
		return isdigit((unsigned char)c);
	return c == (atom[1] == 'n' ? '\n' : atom[1] == 'r' ? '\r' : atom[1] == 't' ? '\t' : atom[1]);
}

static bool matches_here(struct matcher *matcher, const char *pattern, const char *at)
{
	if (!bp_shell_spend(matcher->shell, 16))
		return false;
	if (!*pattern) {
		matcher->match->end[0] = at;
		return true;
	}
	if (*pattern == '(' || *pattern == ')') {
		size_t group = matcher->group_at[pattern - matcher->pattern];

		(*pattern == '(' ? matcher->match->start : matcher->match->end)[group] = at;
		return matches_here(matcher, pattern + 1, at);
	}
	if (*pattern == '^' || *pattern == '$')
		return (*pattern == '^' ? at == matcher->text : !*at) &&
		       matches_here(matcher, pattern + 1, at);

	size_t length = atom_length(pattern), count = 0;
	int repeat = pattern[length] && strchr("*+?", pattern[length]) ? pattern[length] : 0;
	size_t least = repeat == '*' || repeat == '?' ? 0 : 1,
	       most = repeat == '*' || repeat == '+' ? SIZE_MAX : 1;

	while (count < most && atom_matches(matcher->shell, pattern, length, at[count]))
		count++;
	bp_shell_spend(matcher->shell, count * length);
	/* U-Boot never gives back what a `?` has taken. */
	if (repeat == '?')
		least = count;
	for (count++; count-- > least;)
		if (matches_here(matcher, pattern + length + (repeat != '\0'), at + count))
			return true;
	return false;
}

/** Numbers the groups. False if the pattern is not of the kind that is modelled. */
static bool prepare(struct matcher *matcher)
{
	const char *pattern = matcher->pattern;
	size_t open[BP_PATTERN_GROUPS], depth = 0, groups = 0;
	bool may_repeat = false;

	if (strlen(pattern) >= LONGEST_PATTERN)
		return false;
	for (size_t at = 0, length; pattern[at]; at += length) {
		char c = pattern[at];

		length = atom_length(pattern + at);
		if (!length || c == '|' || (strchr("*+?", c) && !may_repeat) || (c == ')' && !depth) ||
		    (c == '(' && groups + 1 == BP_PATTERN_GROUPS))
			return false;
		if (c == '(')
			matcher->group_at[at] = open[depth++] = ++groups;
		else if (c == ')')
			matcher->group_at[at] = open[--depth];
		may_repeat = !strchr("*+?()^$", c);
	}
	return depth == 0;
}

struct bp_status bp_pattern_match(struct bp_shell *shell, const char *pattern, const char *text,
				  struct bp_match *match)
{
	struct matcher matcher = { shell, text, match, .pattern = pattern };

	*match = (struct bp_match){ 0 };
	if (!prepare(&matcher))
		return bp_status_unknown(
			bp_shell_unknown(shell, NULL, "what the pattern %s matches", pattern));
	for (const char *at = text; bp_shell_running(shell); at++) {
		match->start[0] = at;
		if (matches_here(&matcher, pattern, at))
			return BP_SUCCESS;
		if (!*at)
			break;
	}
	return BP_FAILURE;
}
