cmake_minimum_required(VERSION 3.18)
project(Weir VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "High-order, bound-preserving convection-diffusion solver")

option(WEIR_TESTS "Build the tests and benchmarks (needs GoogleTest)" OFF)
option(WEIR_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)
option(WEIR_FUZZ "Build the fuzzers (needs Clang)" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug links deal.II's debug library" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "")
endif()

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature MPI P4EST TRILINOS)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "Weir needs a deal.II with ${feature}; the one in ${DEAL_II_PATH} has none.")
  endif()
endforeach()
find_package(fmt REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Boost REQUIRED COMPONENTS program_options)
find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
find_package(LibLZMA REQUIRED)
find_library(LZ4_LIBRARY lz4 REQUIRED)
find_library(QHULL_LIBRARY qhull_r REQUIRED)

if(DEAL_II_BUILD_TYPE STREQUAL "Debug"
   OR (CMAKE_BUILD_TYPE STREQUAL "Debug" AND DEAL_II_BUILD_TYPE MATCHES "Debug"))
  set(flavour DEBUG)
else()
  set(flavour RELEASE)
endif()
if(NOT TARGET ${DEAL_II_TARGET_${flavour}})
  include(${DEAL_II_TARGET_CONFIG})
endif()

include(cmake/check_trilinos.cmake)

# hypre comes with the PETSc of most builds of deal.II.
include(cmake/include_folders.cmake)
collect_include_folders(dealii_folders ${DEAL_II_TARGET_${flavour}})
find_path(HYPRE_INCLUDE_DIR HYPRE.h HINTS ${HYPRE_DIR} $ENV{HYPRE_DIR}
          ${DEAL_II_INCLUDE_DIRS} ${dealii_folders} PATH_SUFFIXES include hypre include/hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE HINTS ${HYPRE_INCLUDE_DIR}/.. ${HYPRE_INCLUDE_DIR}/../..
             PATH_SUFFIXES lib lib64 REQUIRED)

add_library(weir-settings INTERFACE)
target_include_directories(weir-settings INTERFACE include)
target_include_directories(weir-settings SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(weir-settings INTERFACE
  ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}} OMPI_SKIP_MPICXX)
set_source_files_properties(source/solver/multigrid.cc PROPERTIES
  COMPILE_OPTIONS "-isystem;${HYPRE_INCLUDE_DIR}")
set_source_files_properties(source/base/version.cc PROPERTIES
  COMPILE_DEFINITIONS WEIR_VERSION="${PROJECT_VERSION}")
# The two math flags let loops with square roots and conditions vectorise. Neither changes a result.
target_compile_options(weir-settings INTERFACE
  -fopenmp-simd -fno-math-errno -fno-trapping-math -Wall -Wextra -Wpedantic -Wshadow
  $<$<BOOL:${WEIR_WARNINGS_AS_ERRORS}>:-Werror>)
# GCC 12 misjudges scratch blocks that a loop fills, and pointers to cloned function templates.
target_compile_options(weir-settings INTERFACE
  "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized;-Wno-dangling-pointer>")
# Clang reports each loop that it leaves scalar.
target_compile_options(weir-settings INTERFACE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
# deal.II's headers insist on the instruction set that its library was built for.
separate_arguments(machine_flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${flavour}}")
list(FILTER machine_flags INCLUDE REGEX "^-(m|x[A-Z])")
list(FILTER machine_flags EXCLUDE REGEX "^-mllvm")
target_compile_options(weir-settings INTERFACE ${machine_flags})
target_link_libraries(weir-settings INTERFACE
  ${DEAL_II_TARGET_${flavour}} ${HYPRE_LIBRARY} ${CMAKE_DL_LIBS}
  ${LZ4_LIBRARY} ${QHULL_LIBRARY} LibLZMA::LibLZMA pugixml::pugixml
  ZLIB::ZLIB Boost::program_options fmt::fmt nlohmann_json::nlohmann_json)
target_link_options(weir-settings INTERFACE LINKER:--as-needed)

file(GLOB sources CONFIGURE_DEPENDS source/*/*.cc source/*/*/*.cc)
add_library(weir-core STATIC ${sources})
target_link_libraries(weir-core PUBLIC weir-settings)

add_executable(weir source/main.cc)
target_link_libraries(weir PRIVATE weir-core)
include(cmake/install.cmake)

if(WEIR_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(WEIR_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
