find_package(Catch2 REQUIRED)

if(Catch2_VERSION VERSION_LESS 3)
  add_library(rcusim_catch STATIC support/catch2_main.cpp)
  target_link_libraries(rcusim_catch PUBLIC Catch2::Catch2)
  target_compile_features(rcusim_catch PUBLIC cxx_std_20)
  target_compile_options(rcusim_catch PRIVATE -O0)
else()
  add_library(rcusim_catch INTERFACE)
  target_link_libraries(rcusim_catch INTERFACE Catch2::Catch2WithMain)
  target_compile_definitions(rcusim_catch INTERFACE RCUSIM_CATCH3)
endif()

set(RCUSIM_KERNEL_DATA "" CACHE PATH
    "A folder of long recordings of real kernels; the tests that need them skip without it")

# Each folder of *_test.cpp files is one test program.
file(GLOB tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(TRANSFORM tests REPLACE "/.*" "" OUTPUT_VARIABLE suites)
list(REMOVE_DUPLICATES suites)
foreach(suite IN LISTS suites)
  file(GLOB sources CONFIGURE_DEPENDS ${suite}/*.cpp)
  add_executable(${suite}_tests ${sources})
  set_target_properties(${suite}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${suite}_tests PRIVATE rcusim_catch rcusim::sim fmt::fmt
                        nlohmann_json::nlohmann_json)
  target_compile_definitions(${suite}_tests PRIVATE RCUSIM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Optimizing assertion macros takes longer than running them.
  target_compile_options(${suite}_tests PRIVATE -O0)
  add_test(NAME ${suite} COMMAND ${suite}_tests)
endforeach()

# Each cli/test_*.py drives the built command as a user does. Exit status 77 means skipped.
find_program(RCUSIM_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py)
foreach(script IN LISTS scripts)
  cmake_path(GET script STEM name)
  string(REPLACE "test_" "cli." name ${name})
  add_test(NAME ${name} COMMAND ${RCUSIM_PYTHON} -B ${script})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 ENVIRONMENT
    "RCUSIM=$<TARGET_FILE:rcusim>;RCUSIM_BUILD=${PROJECT_BINARY_DIR};RCUSIM_KERNEL_DATA=${RCUSIM_KERNEL_DATA}")
endforeach()
# It takes the longest, so it starts first.
set_tests_properties(cli.package PROPERTIES COST 1000)

option(RCUSIM_FUZZ "Build libFuzzer targets for the readers; needs clang" OFF)
if(RCUSIM_FUZZ)
  add_subdirectory(fuzz)
endif()
