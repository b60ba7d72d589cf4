/* What verifying a sparse image can find. */
#ifndef BP_FORMAT_SPARSE_FINDINGS_H
#define BP_FORMAT_SPARSE_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Android sparse images")

BP_FINDING(ID_SPARSE_CRC, "sparse-crc", .severities = BP_AS_ERROR | BP_AS_PASSED,
	   .meaning = "A sparse image may have CRCs of what it expands to, in its header or in chunks.",
	   .cause = "If one does not match, the image was damaged after it was made. U-Boot does not check "
		    "them, and writes the damaged data to the device.",
	   .cure = "Copy or build the image again.")

#endif
