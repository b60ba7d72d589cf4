/* What several formats can find. */
#ifndef BP_FORMAT_FINDINGS_H
#define BP_FORMAT_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Any format")

BP_FINDING(ID_DIALECT, "dialect", .severities = BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "The image is sound, but in a vendor's variant of its format, which edits keep.",
	   .cause = "It is a warning if mainline U-Boot would misread the image, which matters only if the "
		    "board runs mainline.",
	   .cure = "With the vendor's boot loader, waive it with --allow dialect; for mainline, build the "
		   "image again.")

BP_FINDING(ID_UNPROTECTED, "unprotected", .severities = BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "An image has no hash. In `check`, a note for a card's boot loader.",
	   .cause = "A damaged download or flash then shows only as a crash. A configuration's signature "
		    "also reaches an image's data only through its hash.",
	   .cure = "Add `hash-1 { algo = \"sha256\"; };` to the image.")

BP_FINDING(ID_WEAK_HASH, "weak-hash", .severities = BP_AS_WARNING,
	   .meaning = "A signature uses sha1, or covers an image only through a CRC, md5 or sha1.",
	   .cause = "Other data with the same CRC, md5 or sha1 can be made, and would pass as signed.",
	   .cure = "Hash and sign with sha256 or better.")

BP_FINDING(ID_UNSIGNED, "unsigned", .severities = BP_AS_ERROR,
	   .meaning = "Keys were given, and no signature by them covers the image or configuration.",
	   .cause = "A board that requires these keys refuses the image.",
	   .cure = "Sign it with `bootpack sign`, or verify without --key to check only that it is intact.")

BP_FINDING(ID_UNSIGNED_PART, "unsigned-part", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A part lies outside every signature by the given keys.",
	   .cause = "Whoever can write to the flash can change that part, or its addresses, and the "
		    "signatures still hold.",
	   .cure = "Name the part in a signed configuration, and require the key for configurations; or "
		   "remove the part.")

BP_FINDING(ID_NO_REQUIRED_KEY, "no-required-key", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The control DTB requires no key, so the board boots anything. A warning when "
		      "exporting to it.",
	   .cause = "U-Boot checks signatures only for the keys that its control DTB marks as `required`. "
		    "Without one it boots unsigned images, and says nothing.",
	   .cure = "Export the key with --export-key and --required, and build that very file into U-Boot.")

BP_FINDING(
	ID_CIPHER_KEY_MISSING, "cipher-key-missing", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.is_u_boot_limit = true,
	.meaning = "The control DTB lacks the key of an encrypted image (error), or the image lacks "
		   "something that U-Boot needs to decrypt it, such as the key's name.",
	.cause = "A U-Boot built with CONFIG_FIT_CIPHER refuses an image that it cannot decrypt. The board's "
		 "own code may decrypt data that names no key, so such an image is at best partly signed.",
	.cure = "Build with --export-key, and verify against the control DTB that ships. If the board "
		"decrypts the data by itself, add --allow cipher-key-missing.")

BP_FINDING(
	ID_SCRIPT_CLEANED, "script-cleaned", .severities = BP_AS_NOTE,
	.meaning = "A boot script had CRLF line ends, a byte-order mark or UTF-16, and was stored as plain "
		   "text.",
	.cause = "U-Boot runs only plain text with LF line ends, so the stored bytes differ from the file's.",
	.cure = "Nothing needs doing. Save the file as plain text if other tools pack it too.")

BP_FINDING(ID_SIGNATURE_DROPPED, "signature-dropped", .severities = BP_AS_WARNING,
	   .meaning = "An edit removed a signature that it broke.",
	   .cause = "A board that requires that signature refuses the image.",
	   .cure = "Sign the image again with `bootpack sign`, or give the key to the edit.")

BP_FINDING(
	ID_DOES_NOT_FIT, "does-not-fit", .severities = BP_AS_ERROR,
	.meaning = "An edit outgrows a padded partition dump, or reaches data that follows the padding.",
	.cause = "Written back, the image would be cut off, or would overwrite what comes next in the flash.",
	.cure = "Make the change smaller, or add --allow does-not-fit if the partition has more room or the "
		"data may move.")

BP_FINDING(ID_TRAILER_CHECKSUM, "trailer-checksum", .severities = BP_AS_ERROR | BP_AS_PASSED,
	   .meaning = "The checksum in a trailer, OpenWrt's or an md5, covers all that comes before it.",
	   .cause = "An updater that checks it refuses the file, which was damaged or changed after the "
		    "trailer was added.",
	   .cure = "Copy or build the file again. An edit with --allow trailer-checksum recomputes it.")

BP_FINDING(ID_TRAILER_UNCHECKED, "trailer-unchecked", .severities = BP_AS_NOTE,
	   .meaning = "An OpenWrt signature follows the image, and only its CRC was checked.",
	   .cause = "bootpack cannot tell who signed it.", .cure = "Check it with fwtool and ucert.")

BP_FINDING(
	ID_TRAILER_STALE, "trailer-stale", .severities = BP_AS_WARNING,
	.meaning = "An edit kept an OpenWrt signature that is of the old image.",
	.cause = "A device that checks signatures refuses the file.",
	.cure = "Sign it again with usign, ucert and fwtool, or remove the signature with --drop-signatures.")

BP_FINDING(ID_COPIES_EDITED, "copies-edited", .severities = BP_AS_NOTE,
	   .meaning = "The file holds equal copies of the image, as Rockchip's uboot.img does, and an edit "
		      "changed all of them.",
	   .cause = "The loader falls back on a later copy if the first is damaged, so a stale one would "
		    "boot the old contents.",
	   .cure = "Write the whole file back, not just its first copy.")

BP_FINDING(ID_TRAILING_DATA_KEPT, "trailing-data-kept", .severities = BP_AS_WARNING,
	   .meaning = "An edit kept unknown data that follows the image.",
	   .cause = "If that data is a checksum, a signature or a second copy, it still belongs to the old "
		    "image.",
	   .cure = "Make it again with the tool that added it.")

BP_FINDING(ID_EXTRACT_DEVICE, "extract-device", .severities = BP_AS_WARNING,
	   .meaning = "A device node was not created.",
	   .cause = "Only root may make device nodes. An image that is built from this directory will "
		    "lack it, and may have no console.",
	   .cure = "Extract as root, or use `bootpack unpack`, which keeps an initramfs's devices in a list.")

BP_FINDING(ID_EXTRACT_EMPTY_SYMLINK, "extract-empty-symlink", .severities = BP_AS_WARNING,
	   .meaning = "A symlink with an empty target was not created.",
	   .cause = "The host's file system cannot hold one, so the directory lacks an entry that the "
		    "image has.",
	   .cure = "Use `bootpack unpack`, which keeps an initramfs's symlinks in a list.")

BP_FINDING(ID_EXTRACT_OWNER, "extract-owner", .severities = BP_AS_WARNING,
	   .meaning = "Extracted files belong to you, not to their stored owner.",
	   .cause = "Only root may give files away. An image that is built from this directory has other "
		    "owners, and no setuid bits.",
	   .cure = "Extract as root, or use `bootpack unpack`, which keeps an initramfs's owners in a list.")

#endif
