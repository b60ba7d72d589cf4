/* Handing over to a kernel or to EFI. */
#ifndef BP_BOOT_SHELL_START_H
#define BP_BOOT_SHELL_START_H

#include "boot/shell/devices.h"

/** `bootm`, `booti` or `bootz` with the words after its name. It returns a failure, if at all. */
struct bp_status bp_shell_boot(struct bp_shell *shell, enum bp_boot_verb verb, struct bp_words arguments);

/** Whether an address is that of U-Boot's own DTB, or of the one that an earlier stage gave it. */
bool bp_shell_is_control_dtb(struct bp_shell *shell, const char *address);

/** Starts the EFI program for removable media, if a mounted volume has one. */
struct bp_status bp_shell_boot_efi_media(struct bp_shell *shell, struct bp_found mounted);
/** Ends the run in EFI if the boot manager may find something to start. */
struct bp_status bp_shell_boot_efi_manager(struct bp_shell *shell);
/** Ends the run in EFI if `image` is a program. `load` brought it. */
struct bp_status bp_shell_boot_efi(struct bp_shell *shell, const struct bp_load *load, struct bp_blob image);

#endif
