# The whole library is instrumented, since the readers call into much of it.
target_compile_options(weir-core PUBLIC -fsanitize=fuzzer-no-link,address,undefined
  -fno-sanitize-recover=all -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS)
target_link_options(weir-core PUBLIC -fsanitize=address,undefined)

add_executable(weir-fuzz readers.cc)
target_link_options(weir-fuzz PRIVATE -fsanitize=fuzzer)
target_link_libraries(weir-fuzz PRIVATE weir-core)
