cmake_minimum_required(VERSION 3.22)
project(rcusim VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Deterministic discrete-event simulator of Linux Tree RCU")

option(RCUSIM_TOOLS "Build the command, and not only the libraries" ${PROJECT_IS_TOP_LEVEL})
option(RCUSIM_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(RCUSIM_WERROR "Treat warnings in the source as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include(GNUInstallDirs)
find_package(Boost 1.74 REQUIRED CONFIG)
find_package(fmt 9 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(rcusim_zstd REQUIRED IMPORTED_TARGET libzstd)

function(rcusim_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion
                         -Wno-sign-conversion -Wno-missing-field-initializers
                         # GCC 12 blames coroutine frames for their local types in unity builds.
                         $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
                         # At -O3 it also sees overlapping copies in "literal" + std::string.
                         $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>
                         $<$<BOOL:${RCUSIM_WERROR}>:-Werror>)
endfunction()

add_subdirectory(core)
add_subdirectory(sim)
if(RCUSIM_TOOLS)
  find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS program_options)
  add_subdirectory(tools)
  add_subdirectory(tools/package)
endif()
if(RCUSIM_TOOLS AND RCUSIM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
