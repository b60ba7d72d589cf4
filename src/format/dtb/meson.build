library_sources += files('dtb.c', 'edit.c')
