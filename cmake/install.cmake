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

# weir-plot lies beside its package. The link to it is relative, so that the prefix may change.
set(plot_folder ${CMAKE_INSTALL_DATADIR}/weir/plot)
install(PROGRAMS scripts/weir-plot DESTINATION ${plot_folder})
install(DIRECTORY scripts/weir_plot DESTINATION ${plot_folder} PATTERN __pycache__ EXCLUDE)
file(RELATIVE_PATH plot_script
  ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/weir/plot/weir-plot)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/links)
file(CREATE_LINK ${plot_script} ${PROJECT_BINARY_DIR}/links/weir-plot SYMBOLIC)
install(FILES ${PROJECT_BINARY_DIR}/links/weir-plot TYPE BIN)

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
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3, python3-numpy, python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS paraview)
include(CPack)
