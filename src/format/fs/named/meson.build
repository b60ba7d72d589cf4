library_sources += files('jffs2.c', 'superblocks.c')
