library_sources += files('contents.c', 'identify.c', 'kernel.c', 'search.c', 'vmlinux.c')
finding_families += 'format/kernel/findings.h'
