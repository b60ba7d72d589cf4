/* What loading a key can find. */
#ifndef BP_CRYPTO_FINDINGS_H
#define BP_CRYPTO_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Keys")

BP_FINDING(ID_PIN_EXPOSED, "pin-exposed", .severities = BP_AS_WARNING,
	   .meaning = "A token's PIN was given on the command line.",
	   .cause = "Other users can read a command line, and build logs keep it.",
	   .cure = "Use --passphrase-file or BOOTPACK_PASSPHRASE in place of `pin-value`.")

#endif
