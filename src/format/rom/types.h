/* The types that the chip families define. */
#ifndef BP_FORMAT_ROM_TYPES_H
#define BP_FORMAT_ROM_TYPES_H

#include "format/rom/rom.h"

extern const struct bp_rom_type bp_rom_sunxi_egon, bp_rom_sunxi_toc0;
extern const struct bp_rom_type bp_rom_rksd, bp_rom_rkspi, bp_rom_rkimage;
extern const struct bp_rom_type bp_rom_mtk_image;
extern const struct bp_rom_type bp_rom_imximage, bp_rom_imx8mimage;
extern const struct bp_rom_type bp_rom_stm32image, bp_rom_stm32imagev2;
extern const struct bp_rom_type bp_rom_omapimage, bp_rom_gpimage;
extern const struct bp_rom_type bp_rom_zynqimage, bp_rom_zynqmpimage, bp_rom_zynqmpbif;
extern const struct bp_rom_type bp_rom_socfpgaimage, bp_rom_socfpgaimage_v1;
extern const struct bp_rom_type bp_rom_sfspl;
extern const struct bp_rom_type bp_rom_atmelimage;

/** The types that are recognised but not read; NULL past the last. */
const struct bp_rom_type *bp_rom_named_only(size_t index);

#endif
