/* What the codecs can find. */
#ifndef BP_CODEC_FINDINGS_H
#define BP_CODEC_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Compression")

BP_FINDING(ID_LZMA_DICTIONARY_RAISED, "lzma-dictionary-raised", .severities = BP_AS_WARNING,
	   .meaning = "An edit could not keep an lzma dictionary of less than 4 KiB.",
	   .cause = "Some vendors' loaders have little memory for the dictionary, and stop with \"LZMA ERROR "
		    "1\" if it is larger.",
	   .cure = "If the loader cannot take 4 KiB, compress the part with the vendor's lzma tool.")

BP_FINDING(ID_OUTPUT_MISNAMED, "output-misnamed", .severities = BP_AS_WARNING,
	   .meaning = "The name of an edit's output suggests another compression than the file has.",
	   .cause =
		   "An edit keeps the original's compression. A compressed card that is copied to the medium "
		   "as it is does not boot.",
	   .cure = "Give the output the original's extension, and compress or decompress it afterwards.")

#endif
