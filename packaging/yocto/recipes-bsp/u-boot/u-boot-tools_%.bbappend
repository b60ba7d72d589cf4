require ${@'recipes-bsp/u-boot/bootpack-drop-in.inc' if bb.utils.to_boolean(d.getVar('BOOTPACK_DROP_IN')) else ''}
