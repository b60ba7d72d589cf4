/* Keeping a fuzzed input, which may name any file, away from the rest of the machine. */
#ifndef FUZZ_CONFINE_H
#define FUZZ_CONFINE_H

#include <stdbool.h>

/**
 * From now on the process writes only in scratch/ and in libFuzzer's corpus/ and found/, reads only
 * its working directory and the system's programs, and neither opens nor makes a device or pipe.
 * False, with errno set, if the kernel has no Landlock.
 */
bool confine(void);

#endif
