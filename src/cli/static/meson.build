held = ['c', 'gcc', 'crypto', 'json-c', 'fdt', 'z', 'zstd', 'lz4', 'lzma', 'bz2']
foreach optional : [
  [libdeflate, 'deflate'], [isal, 'isal'], [lzo, 'lzo2'], [ext2fs, 'ext2fs'], [ext2fs, 'com_err'], [squashfs, 'squashfs'],
]
  held += optional[0].found() ? optional[1] : []
endforeach

# It runs in each build, since a library may have been upgraded.
licenses = custom_target('licenses',
  command: [find_program('python3'), '-B', files('licenses.py'), '@OUTPUT0@', meson.project_build_root() / 'LICENSES.txt',
    '@INPUT@', ','.join(held), cc.cmd_array()],
  input: meson.project_source_root() / 'LICENSE', output: 'contents.c', build_always_stale: true, console: true)

# The addresses stay random where the system's archives allow it, as they do if its compiler defaults to PIE.
can_be_pie = cc.get_define('__PIE__') != '' and cc.links('int main(void) { return 0; }', args: '-static-pie')
link_args = [can_be_pie ? '-static-pie' : '-static', '-s',
  '-Wl,-Map=' + meson.project_build_root() / 'bootpack.map']
foreach function : ['dlopen', 'getaddrinfo', 'gethostbyname', 'getpwuid', 'getgrgid']
  link_args += '-Wl,--wrap=' + function
endforeach

static_parts = declare_dependency(link_args: link_args,
  link_whole: static_library('bootpack-static', 'host.c', licenses, c_args: strict_warnings, include_directories: includes))
