fuzz_support = static_library('fuzz_support', 'input.c', 'rig.c', dependencies: [core_dep, jansson])

fuzzers = {
  'config': ['-Wl,--wrap=buffer_read_file'],
  'drivers': [],
  'framing': [],
  'sel_ascii': [],
  'socket': ['-Wl,--wrap=monotonic_now'],
}
foreach name, wraps : fuzzers
  executable('fuzz_' + name, 'fuzz_' + name + '.c', link_with: fuzz_support, dependencies: daemon_dep,
    link_args: ['-fsanitize=fuzzer'] + wraps)
endforeach
