# `cmake --build build --target benchmark`, where SystemC is installed.
pkg_check_modules(rcusim_systemc QUIET IMPORTED_TARGET systemc)
if(NOT rcusim_systemc_FOUND)
  return()
endif()

add_executable(systemc_ticks EXCLUDE_FROM_ALL systemc_ticks.cpp)
# SystemC links only with code of the language version that it was built for.
set_target_properties(systemc_ticks PROPERTIES CXX_STANDARD 17)
target_link_libraries(systemc_ticks PRIVATE PkgConfig::rcusim_systemc)
rcusim_warnings(systemc_ticks)

add_custom_target(benchmark USES_TERMINAL DEPENDS rcusim systemc_ticks
  COMMAND ${PROJECT_SOURCE_DIR}/tools/study/benchmark.py --build ${PROJECT_BINARY_DIR})
