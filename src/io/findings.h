/* What reading and writing files can find. */
#ifndef BP_IO_FINDINGS_H
#define BP_IO_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Files")

BP_FINDING(ID_INPUT_MISSING, "input-missing", .severities = BP_AS_ERROR,
	   .meaning = "One more input file of a build is not there. The build fails on the first, and names "
		      "up to 100.",
	   .cause = "No image is made. All the missing files are named at once, so that one run finds them.",
	   .cure = "Correct the file's name, or build that file first.")

#endif
