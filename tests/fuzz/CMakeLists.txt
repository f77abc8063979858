# Only the readers and what they call, instrumented.
file(GLOB readers ${PROJECT_SOURCE_DIR}/source/formula/*.cc
                  ${PROJECT_SOURCE_DIR}/source/mesh/files/*.cc)
foreach(name base/archive base/encoding base/error base/polynomial base/shared_values base/simd
             base/text mesh/grid
             mesh/element mesh/cells/cell_list mesh/cells/links mesh/cells/splitting
             problem/boundary tables/column_names tables/csv
             tables/csv_header tables/csv_rows tables/dates tables/field_file tables/no_data
             tables/series tables/table_grid time/methods time/tableau output/checkpoint_format
             input/case_file input/entries input/group_names flow/modflow/result_files)
  list(APPEND readers ${PROJECT_SOURCE_DIR}/source/${name}.cc)
endforeach()

add_executable(weir-fuzz readers.cc ${readers})
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(weir-fuzz PRIVATE ${sanitizers} -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS)
target_link_options(weir-fuzz PRIVATE ${sanitizers})
target_link_libraries(weir-fuzz PRIVATE weir-settings)
