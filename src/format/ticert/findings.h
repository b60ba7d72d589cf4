/* What reading or editing a payload behind TI's certificate can find. */
#ifndef BP_FORMAT_TICERT_FINDINGS_H
#define BP_FORMAT_TICERT_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("TI certificates")

BP_FINDING(ID_CERTIFICATE_HASH, "certificate-hash", .severities = BP_AS_ERROR | BP_AS_NOTE | BP_AS_PASSED,
	   .meaning = "Whether a payload matches the hash in the TI certificate before it; a note if the "
		      "certificate has no hash that can be read.",
	   .cause = "A high-security K3 device refuses a payload that does not match.",
	   .cure = "Copy the image again, or sign the payload again with binman or TI's tools.")

#endif
