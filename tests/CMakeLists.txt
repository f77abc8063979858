find_package(GTest REQUIRED)
# Debian's Python, unlike one that may come first on the path, sees Debian's packages.
find_program(WEIR_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB test_sources CONFIGURE_DEPENDS *_test.cc)
add_executable(weir-tests support.cc monotone_solver.cc ${test_sources})
add_executable(weir-kernel-benchmark kernel_benchmark.cc)
target_link_libraries(weir-tests PRIVATE GTest::gtest)
foreach(target weir-tests weir-kernel-benchmark)
  target_link_libraries(${target} PRIVATE weir-core)
  target_compile_definitions(${target} PRIVATE WEIR_EXAMPLES="${PROJECT_SOURCE_DIR}/prm")
endforeach()

# So that the fuzzer's entry is compiled and linted without Clang's runtime.
add_library(weir-fuzz-entry OBJECT fuzz/readers.cc)
target_link_libraries(weir-fuzz-entry PRIVATE weir-settings)

include(GoogleTest)
gtest_discover_tests(weir-tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

# These run the program as a user does.
file(GLOB program_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/program program/test_*.py)
foreach(file ${program_tests})
  get_filename_component(module ${file} NAME_WE)
  add_test(NAME Program.${module} COMMAND ${WEIR_PYTHON} -B -m unittest -v ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/program)
  set_tests_properties(Program.${module} PROPERTIES
    ENVIRONMENT "WEIR=$<TARGET_FILE:weir>" COST 100)
endforeach()

# The Python package's.
add_test(NAME Package COMMAND ${WEIR_PYTHON} -B -m pytest -q -p no:cacheprovider
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/python)
set_tests_properties(Package PROPERTIES
  ENVIRONMENT "WEIR=$<TARGET_FILE:weir>;PYTHONPATH=${PROJECT_SOURCE_DIR}/python" COST 100)
