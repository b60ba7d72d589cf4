# Recipes run these tools as NAME and as uboot-NAME, often through no variable, so the files themselves are
# replaced. NAME is a link to uboot-NAME already. The originals move to a directory that is later on PATH,
# where bootpack finds them for the image types that it hands over.

DEPENDS:append:class-native = " bootpack-native"

do_install:append:class-native() {
    install -d ${D}${base_bindir}
    for tool in dumpimage fit_check_sign mkenvimage mkimage; do
        if [ -e ${D}${bindir}/uboot-$tool ]; then
            mv ${D}${bindir}/uboot-$tool ${D}${base_bindir}/$tool
            ln -s bootpack ${D}${bindir}/uboot-$tool
        fi
    done
}
