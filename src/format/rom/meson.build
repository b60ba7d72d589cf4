library_sources += files(
  'family.c',
  'format.c',
  'imx.c',
  'mediatek.c',
  'mediatek_build.c',
  'named.c',
  'rockchip.c',
  'rockchip_read.c',
  'sunxi.c',
  'sunxi_toc0.c',
  'types.c',
)
finding_families += 'format/rom/findings.h'
