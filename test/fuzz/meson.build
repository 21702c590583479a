# libFuzzer needs clang, whichever compiler builds the rest. For a long run:
#   build/test/fuzz/fuzz_options -max_total_time=180 "$(mktemp -d)" test/fuzz/seeds
clang = find_program('clang', required: tools_required)
fuzz_flags = ['-std=c11', '-D_POSIX_C_SOURCE=200809L', '-O1', '-g',
              '-fsanitize=fuzzer,address,undefined', '-fno-sanitize-recover=all']
fuzz_sources = option_sources + files('options.c', '../../src/base/arena.c',
                                      '../../src/base/float_modes.c', '../../src/base/text.c')
fuzz_command = [clang, fuzz_flags, '-I', meson.project_source_root() / 'include',
                '-I', meson.project_source_root() / 'src']

# This plain build of the target puts it before the warnings and clang-tidy.
static_library('fuzz_options_check', 'options.c', dependencies: ballast_internal_dep)

if clang.found()
  fuzzer = custom_target(input: fuzz_sources, output: 'fuzz_options',
                         command: [fuzz_command, '@INPUT@', '-lm', '-o', '@OUTPUT@'],
                         depends: ballast_static, # for a rebuild when a header changes
                         build_by_default: false)
  seeds = meson.current_source_dir() / 'seeds'
  # Before meson 1.4, a custom target cannot be a test's program.
  test('fuzz options', find_program('env'),
       args: [fuzzer.full_path(), '-seed=1', '-runs=30000', '-verbosity=0',
              '-seed_inputs=@0@/typed.opt,@0@/utf16.opt'.format(seeds)],
       depends: fuzzer, timeout: 120, suite: 'fuzz')
endif
