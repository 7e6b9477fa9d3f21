# The rcusim command and its companions.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS rcusim/*.cpp)
add_executable(rcusim ${sources})
target_link_libraries(rcusim PRIVATE rcusim::sim Boost::program_options fmt::fmt Threads::Threads)
target_compile_definitions(rcusim PRIVATE RCUSIM_VERSION="${PROJECT_VERSION}")
rcusim_warnings(rcusim)

add_subdirectory(bench)
add_subdirectory(report)
target_link_libraries(rcusim PRIVATE rcusim_page)

# For study/mutate.py, which builds it.
add_executable(fingerprints EXCLUDE_FROM_ALL study/mutate_fingerprints.cpp)
target_link_libraries(fingerprints PRIVATE rcusim::sim fmt::fmt)
rcusim_warnings(fingerprints)
