/* What the static file holds. licenses.py writes the definition. */
#ifndef BP_CLI_STATIC_CONTENTS_H
#define BP_CLI_STATIC_CONTENTS_H

/** Each library with its version and licence, and the terms of the whole, as lines of text. */
extern const char static_contents[];

#endif
