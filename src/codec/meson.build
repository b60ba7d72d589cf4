library_sources += files(
  'bzip2.c',
  'codec.c',
  'decode.c',
  'encode.c',
  'gzip.c',
  'inflate.c',
  'liblzma.c',
  'lz4.c',
  'lz4_legacy.c',
  'lzma.c',
  'lzo.c',
  'pieces.c',
  'reader.c',
  'xz.c',
  'zstd.c',
)
finding_families += 'codec/findings.h'
