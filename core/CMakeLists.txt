file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(rcusim_core STATIC ${sources})
add_library(rcusim::core ALIAS rcusim_core)
target_compile_features(rcusim_core PUBLIC cxx_std_20)
target_include_directories(rcusim_core PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/rcusim>)
rcusim_warnings(rcusim_core)
