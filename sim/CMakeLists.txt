find_package(ZLIB REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(rcusim_sim STATIC ${sources})
add_library(rcusim::sim ALIAS rcusim_sim)
target_link_libraries(rcusim_sim PUBLIC rcusim::core
                      PRIVATE fmt::fmt nlohmann_json::nlohmann_json PkgConfig::rcusim_zstd
                              ZLIB::ZLIB Threads::Threads $<BUILD_INTERFACE:Boost::headers>)
rcusim_warnings(rcusim_sim)
