# cmake --install, and the Debian package.
include(GNUInstallDirs)
set(manual ${CMAKE_INSTALL_DATADIR}/doc/weir)

# A deal.II outside the system's folders must still be found. The build tree's program gets the same
# search path. CMake would otherwise pad it with an empty entry, by which the loader takes libraries
# from the working folder.
set_target_properties(weir PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
install(TARGETS weir)
install(DIRECTORY prm/ DESTINATION ${CMAKE_INSTALL_DATADIR}/weir/examples)
install(FILES README.md DESTINATION ${manual})
install(DIRECTORY doc prm DESTINATION ${manual})

# The commands lie beside their package. The links are relative, so that the prefix may change.
set(python_folder lib/python3/dist-packages)
install(DIRECTORY python/weir DESTINATION ${python_folder} PATTERN __pycache__ EXCLUDE)
set(command_folder ${CMAKE_INSTALL_DATADIR}/weir/python)
set(links ${PROJECT_BINARY_DIR}/links)
file(MAKE_DIRECTORY ${links})
file(RELATIVE_PATH package
  ${CMAKE_INSTALL_PREFIX}/${command_folder} ${CMAKE_INSTALL_PREFIX}/${python_folder}/weir)
file(CREATE_LINK ${package} ${links}/weir SYMBOLIC)
install(FILES ${links}/weir DESTINATION ${command_folder})
foreach(command weir-fit weir-plot)
  install(PROGRAMS python/${command} DESTINATION ${command_folder})
  file(RELATIVE_PATH script
    ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_PREFIX}/${command_folder}/${command})
  file(CREATE_LINK ${script} ${links}/${command} SYMBOLIC)
  install(FILES ${links}/${command} TYPE BIN)
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME weir)
set(CPACK_PACKAGE_CONTACT "The Weir project")
set(CPACK_PACKAGE_DESCRIPTION
  "Weir solves scalar convection-diffusion equations by finite volumes in one to
three dimensions, alone or under MPI. It is high-order and conservative, and
keeps the solution within its physical bounds at any time step.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
  "openmpi-bin, python3, python3-numpy, python3-matplotlib, python3-scipy, python3-pandas, python3-xarray")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS paraview)
include(CPack)
