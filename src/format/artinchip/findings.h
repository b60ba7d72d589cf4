/* What reading or writing ArtInChip's images can find. */
#ifndef BP_FORMAT_ARTINCHIP_FINDINGS_H
#define BP_FORMAT_ARTINCHIP_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("ArtInChip images")

BP_FINDING(ID_AIC_MD5, "aic-md5", .severities = BP_AS_ERROR | BP_AS_PASSED, .meaning = "A boot stage's MD5.",
	   .cause = "The boot ROM refuses an unsigned stage whose MD5 is wrong.",
	   .cure = "Copy or build the image again. To change the loader, use `bootpack replace`.")

BP_FINDING(ID_AIC_SM3, "aic-sm3", .severities = BP_AS_ERROR | BP_AS_PASSED, .meaning = "A boot stage's SM3.",
	   .cause = "The stage has changed since its digest was made, so it is damaged.",
	   .cure = "Copy or build the image again. To change the loader, use `bootpack replace`.")

BP_FINDING(ID_AIC_DIGEST_UNCHECKED, "aic-digest-unchecked", .severities = BP_AS_WARNING,
	   .meaning = "An unsigned stage ends in a digest of an unknown kind.",
	   .cause = "Only the simple checksum was checked, so bootpack cannot say that the stage is intact.",
	   .cure = "Compare the file with its source, or build it with \"checksum-algo\" set to md5 or sm3.")

BP_FINDING(ID_AIC_WRAPPER, "aic-wrapper", .severities = BP_AS_WARNING,
	   .meaning = "A `pbp2` or `private2` lacks its header, its checksum or its signature.",
	   .cause = "The boot ROM checks these files by themselves. Without them the RAM is not started.",
	   .cure = "Take the wrapped file from the SDK's build, and name it as \"pbp2\" or \"private2\".")

BP_FINDING(ID_AIC_HMAC_MODE, "aic-hmac-mode", .severities = BP_AS_NOTE,
	   .meaning = "Says how the key of a new HMAC was derived.",
	   .cause = "The chip must derive it in the same way, and the image does not say which was used.",
	   .cure = "For AES-CTR, unpack the image, and add \"key-derive\": \"aes-128-ctr\" to its signature.")

BP_FINDING(ID_AIC_PRIVATE_DAMAGED, "aic-private-damaged", .severities = BP_AS_WARNING,
	   .meaning = "The private data has no end mark, or a section or its header is malformed.",
	   .cause = "The pre-boot program and the boot loader may miss the settings of the RAM or the "
		    "partitions.",
	   .cure = "Make the file again from its JSON sources.")

BP_FINDING(ID_AIC_CHECKSUM, "aic-checksum", .severities = BP_AS_ERROR | BP_AS_PASSED,
	   .meaning = "A boot stage's checksum.",
	   .cause = "The boot ROM refuses an unsigned stage whose words do not add up to the checksum.",
	   .cure = "Copy or build the image again. To change the loader, use `bootpack replace`.")

BP_FINDING(ID_AIC_SIGNATURE, "aic-signature", .severities = BP_AS_ERROR | BP_AS_PASSED,
	   .meaning = "A boot stage's signature.",
	   .cause = "A chip with secure boot refuses a stage that was changed after it was signed.",
	   .cure = "Build the image again, or sign it with `bootpack sign`.")

BP_FINDING(ID_AIC_ALGORITHM, "aic-algorithm", .severities = BP_AS_ERROR,
	   .meaning = "The signature algorithm is none of RSA-2048, SM2 and HMAC, and cannot be checked.",
	   .cause = "bootpack cannot tell whether the stage is intact or who signed it.",
	   .cure = "If the image should be signed with one of those, its header is damaged: copy or build it "
		   "again.")

BP_FINDING(ID_AIC_EMBEDDED_KEY, "aic-embedded-key", .severities = BP_AS_ERROR,
	   .meaning = "The embedded public key is malformed.",
	   .cause = "The boot ROM verifies the stage with that key, and cannot if it does not parse.",
	   .cure = "Build the image again, with a public key in DER form as its `pubkey` resource.")

BP_FINDING(ID_AIC_UNSIGNED, "aic-unsigned", .severities = BP_AS_ERROR,
	   .meaning = "A key was given, but the stage is not signed.",
	   .cause = "A chip with secure boot refuses it.", .cure = "Sign it with `bootpack sign`.")

BP_FINDING(ID_AIC_UNTRUSTED, "aic-untrusted", .severities = BP_AS_ERROR,
	   .meaning = "None of the given keys verifies the stage.",
	   .cause = "A chip that holds the hash of the given key refuses it.",
	   .cure = "Give the public key that the board holds. If this was it, do not use the image.")

BP_FINDING(ID_AIC_SIGNATURE_UNCHECKED, "aic-signature-unchecked", .severities = BP_AS_WARNING,
	   .meaning = "The stage has an HMAC or embeds no key, and no key was given.",
	   .cause = "A signed stage has no checksum, so without a key nothing shows whether it is intact.",
	   .cure = "Give the public key with --key. For an HMAC, give a file of the chip's 16 raw bytes that "
		   "has `hmac` in its name.")

BP_FINDING(ID_AIC_TRUST_UNCHECKED, "aic-trust-unchecked", .severities = BP_AS_WARNING,
	   .meaning = "Only a control DTB was given, which holds no key for the boot ROM.",
	   .cause = "A control DTB holds U-Boot's keys for FIT images. The boot ROM checks the boot image "
		    "with another key.",
	   .cure = "Also give the boot ROM's public key with --key.")

BP_FINDING(ID_AIC_NO_EMBEDDED_KEY, "aic-no-embedded-key", .severities = BP_AS_WARNING,
	   .meaning = "A signed image was built without its public key.",
	   .cause = "The chip holds only a hash of the key, and takes the key itself from the image.",
	   .cure = "Add \"pubkey\" under \"resource\" in the config.")

BP_FINDING(
	ID_AIC_EMBEDDED_KEY_ONLY, "aic-embedded-key-only", .severities = BP_AS_NOTE,
	.meaning = "The signature was checked only against the key that the stage carries.",
	.cause = "That shows that the stage is intact, but anyone can sign a stage and embed their own key.",
	.cure = "Give the public key that the board holds with --key.")

BP_FINDING(ID_AIC_ENCRYPTION_KEY, "aic-encryption-key", .severities = BP_AS_NOTE,
	   .meaning = "Says whether the loader was encrypted with the given key or a derived one.",
	   .cause = "The chip must decrypt with the same key, and the image does not say which of the two "
		    "was used.",
	   .cure = "Make sure that the key in the chip's fuses is used in the same way.")

BP_FINDING(ID_AIC_IV, "aic-iv", .severities = BP_AS_ERROR, .meaning = "An encrypted stage has no IV.",
	   .cause = "The boot ROM cannot decrypt the loader without it.",
	   .cure = "Build the image again, with an IV of 16 bytes, or 12 for ChaCha20.")

BP_FINDING(ID_AIC_STAGE_MISSING, "aic-stage-missing", .severities = BP_AS_ERROR,
	   .meaning = "The image ends where its second stage should start.",
	   .cause = "The first stage only starts the RAM. The loader is in the second, so nothing runs.",
	   .cure = "Append the stage that holds the loader, or copy the image again.")

BP_FINDING(
	ID_AIC_STAGE_DAMAGED, "aic-stage-damaged", .severities = BP_AS_ERROR,
	.meaning = "The second stage's header is malformed.",
	.cause = "The loader in the second stage cannot be found, so nothing runs after the RAM is started.",
	.cure = "Copy or build the image again.")

BP_FINDING(ID_AIC_HEADER_CRC, "aic-header-crc", .severities = BP_AS_ERROR | BP_AS_PASSED,
	   .meaning = "The AIC.FW header's CRC.",
	   .cause = "The header says which medium the image is for and where its records lie. If it is "
		    "damaged, the wrong things may be burnt.",
	   .cure = "Copy or build the image again.")

BP_FINDING(ID_AIC_HEADER_UNPROTECTED, "aic-header-unprotected", .severities = BP_AS_WARNING,
	   .meaning = "There is no `image.info` record, so the header has no CRC.",
	   .cause = "Damage to the header would go unnoticed. The vendor's tool and bootpack always write "
		    "that record.",
	   .cure = "If either of them built the image, it is damaged: copy or build it again.")

BP_FINDING(ID_AIC_COMPONENT_CRC, "aic-component-crc", .severities = BP_AS_ERROR | BP_AS_PASSED,
	   .meaning = "A component's CRC.",
	   .cause = "The component is damaged, and would be burnt so. The vendor's script also writes a CRC "
		    "of 0 for a file outside its data directory.",
	   .cure = "Copy or build the image again.")

BP_FINDING(ID_AIC_COMPONENT_RANGE, "aic-component-range", .severities = BP_AS_ERROR,
	   .meaning = "A component lies outside the image, or overlaps something.",
	   .cause = "The wrong bytes would be burnt to that component's partition.",
	   .cure = "Copy or build the image again.")

BP_FINDING(ID_AIC_RECORD_OVERRUN, "aic-record-overrun", .severities = BP_AS_ERROR,
	   .meaning = "A component is larger than the partition that its record describes.",
	   .cause = "The burn fails, or overwrites the next partition.",
	   .cure = "Shrink the component, or build the image from a config with a larger partition.")

BP_FINDING(ID_AIC_HASH_TABLE, "aic-hash-table", .severities = BP_AS_ERROR | BP_AS_NOTE | BP_AS_PASSED,
	   .meaning = "A dm-verity hash table is compared with its file system; a note says why one was not.",
	   .cause = "Linux refuses to read a block that does not match, so a changed root file system may "
		    "not mount.",
	   .cure = "Build the image from its config. To exchange the file system, the table and U-Boot's DTB "
		   "one by one, add --allow aic-hash-table.")

BP_FINDING(ID_AIC_PLACE_STALE, "aic-place-stale", .severities = BP_AS_WARNING,
	   .meaning = "A record names a partition, and lacks its place or has that of another.",
	   .cause = "The updater finds partitions by name, but a tool on the PC may burn to the place in the "
		    "record.",
	   .cure = "Give the component a \"place\" with the partition's device, controller, offset and size.")

BP_FINDING(ID_AIC_COMPONENT_TWICE, "aic-component-twice", .severities = BP_AS_ERROR,
	   .meaning = "Two components have the same name.",
	   .cause = "Tools find a component by its name, and may take either.",
	   .cure = "Give each component its own name in the config, and build the image again.")

BP_FINDING(ID_AIC_CUT_SHORT, "aic-cut-short", .severities = BP_AS_ERROR,
	   .meaning = "The image, or the flash dump, ends early.",
	   .cause = "The components or pages at the end are missing, so a burn fails halfway or the boot ROM "
		    "finds no whole loader.",
	   .cure = "Copy the image again, or read more of the flash.")

BP_FINDING(ID_AIC_BOOTCFG_STALE, "aic-bootcfg-stale", .severities = BP_AS_WARNING,
	   .meaning = "An edit moved the updater, so the old `bootcfg.txt` no longer fits.",
	   .cause = "For an upgrade from an SD card or USB disk, the boot ROM finds the updater by the "
		    "offsets in that file.",
	   .cure = "Put the lines that the remedy gives into bootcfg.txt.")

BP_FINDING(ID_AIC_PAGE_CHECKSUM, "aic-page-checksum", .severities = BP_AS_PASSED,
	   .meaning = "Every NAND page has a good copy.",
	   .cause = "The boot ROM can put the boot image together from the pages that its table lists.",
	   .cure = "Nothing needs doing.")

BP_FINDING(ID_AIC_PAGE_LOST, "aic-page-lost", .severities = BP_AS_ERROR,
	   .meaning = "A NAND page is damaged in every copy.",
	   .cause = "The boot ROM cannot put the boot image together.",
	   .cure = "Read the flash again, in case the dump is at fault; otherwise burn it again.")

BP_FINDING(ID_AIC_PAGE_COPY, "aic-page-copy", .severities = BP_AS_WARNING,
	   .meaning = "One copy of a NAND page is damaged.",
	   .cause = "The board still boots from another copy, but has less to fall back on.",
	   .cure = "Burn the flash again before more copies fail.")

BP_FINDING(ID_AIC_TABLE_COPY, "aic-table-copy", .severities = BP_AS_WARNING,
	   .meaning = "One copy of the NAND page table is damaged or differs.",
	   .cause = "The board still boots from another copy, but has less to fall back on.",
	   .cure = "Burn the flash again before more copies fail.")

BP_FINDING(ID_CONFIG_MISSPELT_ATTRIBUTE, "config-misspelt-attribute", .severities = BP_AS_WARNING,
	   .meaning = "An attribute is unknown, and close to a known one.",
	   .cause = "The attribute has no effect, so the component may be optional, or burnt in another way "
		    "than was meant.",
	   .cure = "Use the spelling that the remedy suggests.")

#endif
