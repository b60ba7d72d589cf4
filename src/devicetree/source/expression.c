/* Integer expressions, with the operators and precedence of C. */
#include <string.h>

#include "base/bytes.h"
#include "devicetree/source/lexer.h"

#define PAIR(first, second) ((first) | (second) << 8)

struct binary {
	char text[3];
	int precedence;
};

/* Longer spellings come first. */
static const struct binary binaries[] = {
	{ "||", 1 }, { "&&", 2 }, { "==", 6 }, { "!=", 6 }, { "<=", 7 }, { ">=", 7 },
	{ "<<", 8 }, { ">>", 8 }, { "|", 3 },  { "^", 4 },  { "&", 5 },	 { "<", 7 },
	{ ">", 7 },  { "+", 9 },  { "-", 9 },  { "*", 10 }, { "/", 10 }, { "%", 10 },
};

static bool conditional(struct bp_dts_input *in, unsigned depth, uint64_t *value);

static const struct binary *next_binary(struct bp_dts_input *in)
{
	char first = bp_dts_peek(in);

	for (const struct binary *op = binaries; op < binaries + BP_COUNT(binaries); op++)
		if (op->text[0] == first && (!op->text[1] || op->text[1] == in->cursor[1]))
			return op;
	return NULL;
}

static uint64_t apply(const struct binary *op, uint64_t a, uint64_t b)
{
	switch (PAIR(op->text[0], op->text[1])) {
	case PAIR('|', '|'):
		return a || b;
	case PAIR('&', '&'):
		return a && b;
	case PAIR('=', '='):
		return a == b;
	case PAIR('!', '='):
		return a != b;
	case PAIR('<', '='):
		return a <= b;
	case PAIR('>', '='):
		return a >= b;
	case PAIR('<', '<'):
		return b < 64 ? a << b : 0;
	case PAIR('>', '>'):
		return b < 64 ? a >> b : 0;
	case '|':
		return a | b;
	case '^':
		return a ^ b;
	case '&':
		return a & b;
	case '<':
		return a < b;
	case '>':
		return a > b;
	case '+':
		return a + b;
	case '-':
		return a - b;
	case '*':
		return a * b;
	case '/':
		return b ? a / b : 0;
	default:
		return b ? a % b : 0;
	}
}

static bool within_limit(struct bp_dts_input *in, unsigned depth)
{
	return depth <= BP_MAX_EXPRESSION_DEPTH ||
	       bp_dts_error(in, bp_dts_here(in), "simplify it",
			    "this expression is nested past the limit of %d levels", BP_MAX_EXPRESSION_DEPTH);
}

static bool primary(struct bp_dts_input *in, unsigned depth, uint64_t *value)
{
	if (!bp_dts_accept(in, "("))
		return bp_dts_literal(in, value);
	return conditional(in, depth + 1, value) && bp_dts_expect(in, ")");
}

static bool unary(struct bp_dts_input *in, unsigned depth, uint64_t *value)
{
	char op = bp_dts_peek(in);

	if (!within_limit(in, depth))
		return false;
	if (op != '-' && op != '~' && op != '!')
		return primary(in, depth, value);
	bp_dts_take(in, 1);
	if (!unary(in, depth + 1, value))
		return false;
	*value = op == '-' ? -*value : op == '~' ? ~*value : !*value;
	return true;
}

/** Takes operands for as long as the operators between them bind tighter than `above`. */
static bool binary(struct bp_dts_input *in, unsigned depth, int above, uint64_t *value)
{
	if (!unary(in, depth, value))
		return false;
	for (const struct binary *op; (op = next_binary(in)) && op->precedence > above;) {
		bp_dts_at at = bp_dts_here(in);
		uint64_t right;

		bp_dts_take(in, strlen(op->text));
		if (!binary(in, depth, op->precedence, &right))
			return false;
		if (right == 0 && (op->text[0] == '/' || op->text[0] == '%'))
			return bp_dts_error(in, at, "correct the divisor", "division by zero");
		*value = apply(op, *value, right);
	}
	return true;
}

static bool conditional(struct bp_dts_input *in, unsigned depth, uint64_t *value)
{
	uint64_t then, otherwise;

	if (!binary(in, depth, 0, value))
		return false;
	if (!bp_dts_accept(in, "?"))
		return true;
	if (!conditional(in, depth + 1, &then) || !bp_dts_expect(in, ":") ||
	    !conditional(in, depth + 1, &otherwise))
		return false;
	*value = *value ? then : otherwise;
	return true;
}

bool bp_dts_integer(struct bp_dts_input *in, uint64_t *value)
{
	return primary(in, 0, value);
}
