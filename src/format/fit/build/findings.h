/* What writing a FIT or a control DTB can find. */
#ifndef BP_FORMAT_FIT_BUILD_FINDINGS_H
#define BP_FORMAT_FIT_BUILD_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Building and signing a FIT")

BP_FINDING(
	ID_CERTIFICATE_DROPPED, "certificate-dropped", .severities = BP_AS_WARNING,
	.meaning = "An edit put data without a TI certificate in the place of data with one.",
	.cause = "A device that enforces security (HS-SE) refuses such data; GP and HS-FS devices boot it.",
	.cure = "Sign the new data with binman or TI's tools first.")

BP_FINDING(ID_SIGN_IMAGES_SHORT, "sign-images-short", .severities = BP_AS_WARNING,
	   .meaning = "`sign-images` leaves out an image that the configuration uses.",
	   .cause = "A current U-Boot works out for itself which images a signature must cover, and refuses "
		    "one that leaves any out.",
	   .cure = "Add the image's property to `sign-images`, or remove that list.")

BP_FINDING(ID_KEY_CHANGED, "key-changed", .severities = BP_AS_WARNING,
	   .meaning = "An edit was signed with a key that had not signed the image before.",
	   .cause = "The board may not hold this key. The new signature also vouches for whatever was "
		    "changed before your edit.",
	   .cure = "Make sure that the board has this key, and that the image had not been tampered with.")

BP_FINDING(ID_KEY_REPLACED, "key-replaced", .severities = BP_AS_WARNING,
	   .meaning = "An exported key took the place of another of the same name.",
	   .cause = "A board with this control DTB refuses what the old key signed.",
	   .cure = "If both keys are to be there, export the new one under another name, as NAME=FILE.")

BP_FINDING(ID_KEY_ALGORITHMS, "key-algorithms", .severities = BP_AS_WARNING,
	   .meaning = "An exported RSA key signed with several algorithms, and U-Boot accepts only one.",
	   .cause = "A key's node in the control DTB names one algorithm, and U-Boot passes over signatures "
		    "that name another.",
	   .cure = "Use one `algo` for all signatures by a key.")

BP_FINDING(ID_HASH_RENEWED, "hash-renewed", .severities = BP_AS_WARNING,
	   .meaning = "A hash that did not match its data was computed anew.",
	   .cause = "The new hash covers the data as it is, so any damage in it will not be noticed again.",
	   .cure = "Unless you changed the data yourself, build the image again from its sources.")

BP_FINDING(ID_NO_KEY_EXPORTED, "no-key-exported", .severities = BP_AS_WARNING,
	   .meaning = "`mkimage -K` was given without a key.",
	   .cause = "The control DTB is unchanged, so a board that is built with it may boot anything.",
	   .cure = "Give the keys with -k or -G.")

BP_FINDING(ID_SECRET_EXPORTED, "secret-exported", .severities = BP_AS_NOTE,
	   .meaning = "The control DTB now holds a secret cipher key.",
	   .cause = "U-Boot needs the key to decrypt, so whoever can read the control DTB or the U-Boot "
		    "binary can decrypt too.",
	   .cure = "Keep both as secret as the key.")

#endif
