# Newer releases of Trilinos may come without the Epetra stack, and deal.II builds with them too.
include(CheckCXXSourceCompiles)

function(require_trilinos_package package header)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(CMAKE_REQUIRED_INCLUDES ${DEAL_II_INCLUDE_DIRS})
  set(CMAKE_REQUIRED_LIBRARIES ${DEAL_II_TARGET_${flavour}})
  check_cxx_source_compiles("#if !__has_include(<${header}>)\n#error missing\n#endif"
                            WEIR_HAS_${package})
  if(NOT WEIR_HAS_${package})
    unset(WEIR_HAS_${package} CACHE)
    message(FATAL_ERROR "Weir needs a deal.II whose Trilinos has ${package}; the one in "
                        "${DEAL_II_PATH} has no ${header}.")
  endif()
endfunction()

require_trilinos_package(Epetra Epetra_CrsMatrix.h)
require_trilinos_package(AztecOO AztecOO.h)
require_trilinos_package(Amesos Amesos.h)
require_trilinos_package(Ifpack Ifpack.h)
