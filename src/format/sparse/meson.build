library_sources += files('chunks.c', 'format.c', 'write.c')
finding_families += 'format/sparse/findings.h'
