# What `cmake --install` and `cpack` deliver.
include(CMakePackageConfigHelpers)
set(data ${CMAKE_INSTALL_DATADIR}/rcusim)
set(config ${CMAKE_INSTALL_LIBDIR}/cmake/rcusim)

install(TARGETS rcusim)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/scenarios ${PROJECT_SOURCE_DIR}/docs/schemas
        DESTINATION ${data})
install(PROGRAMS ${PROJECT_SOURCE_DIR}/tools/slurm/rcusim.sbatch DESTINATION ${data})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ${PROJECT_SOURCE_DIR}/README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)

# The command writes its own man page and completion, so they cannot fall behind it.
function(install_manual format name destination)
  set(file ${CMAKE_CURRENT_BINARY_DIR}/${name})
  install(CODE "execute_process(COMMAND \"$<TARGET_FILE:rcusim>\" manual --format ${format}
                                -o \"${file}\" COMMAND_ERROR_IS_FATAL ANY)")
  install(FILES ${file} DESTINATION ${destination})
endfunction()
if(NOT CMAKE_CROSSCOMPILING)
  install_manual(man rcusim.1 ${CMAKE_INSTALL_MANDIR}/man1)
  install_manual(bash rcusim ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()

set_target_properties(rcusim_core PROPERTIES EXPORT_NAME core)
set_target_properties(rcusim_sim PROPERTIES EXPORT_NAME sim)
install(TARGETS rcusim_core rcusim_sim EXPORT rcusim-targets)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/core ${PROJECT_SOURCE_DIR}/sim
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/rcusim FILES_MATCHING PATTERN *.hpp)
install(EXPORT rcusim-targets NAMESPACE rcusim:: DESTINATION ${config})
write_basic_package_version_file(rcusim-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES rcusim-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/rcusim-config-version.cmake
        DESTINATION ${config})

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The rcusim project")
set(CPACK_PACKAGE_DESCRIPTION
    "Runs scenarios through the Tree RCU algorithm on up to millions of virtual CPUs,
and explains, checks and compares the traces. Includes the C++ libraries.")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "bash-completion, libfmt-dev, libzstd-dev, nlohmann-json3-dev, pkg-config, zlib1g-dev")
set(CPACK_SOURCE_IGNORE_FILES "/\\.git/" "/build[^/]*/")
include(CPack)
