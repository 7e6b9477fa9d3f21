# find_package(rcusim) gives rcusim::core and rcusim::sim. They are static libraries, so a program
# links what they use too.
include(CMakeFindDependencyMacro)
find_dependency(fmt 9)
find_dependency(nlohmann_json 3.11)
find_dependency(Threads)
find_dependency(ZLIB)
find_dependency(PkgConfig)
pkg_check_modules(rcusim_zstd QUIET IMPORTED_TARGET libzstd)
if(NOT rcusim_zstd_FOUND)
  set(rcusim_FOUND FALSE)
  set(rcusim_NOT_FOUND_MESSAGE "rcusim needs libzstd, and pkg-config does not find it")
  return()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/rcusim-targets.cmake)
