/* What verifying an ELF file can find. */
#ifndef BP_FORMAT_ELF_FINDINGS_H
#define BP_FORMAT_ELF_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("ELF files")

BP_FINDING(ID_ELF_CUT_SHORT, "elf-cut-short", .severities = BP_AS_ERROR,
	   .meaning = "An ELF file is shorter than its program headers say.",
	   .cause = "The end of its code or data is missing, so it fails to load or crashes.",
	   .cure = "Copy or build the file again.")

BP_FINDING(ID_ELF_HEADERS_ONLY, "elf-headers-only", .severities = BP_AS_NOTE,
	   .meaning = "Only the headers of an ELF file were examined.",
	   .cause = "The format has no checksum, so damage to its code or data cannot be seen.",
	   .cure = "To protect the file, put it into a FIT with a hash or a signature.")

#endif
