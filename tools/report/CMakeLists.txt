# Embeds the report page, and Chart.js from its package, in the command.
find_file(RCUSIM_CHART_JS NAMES chart.min.js chart.umd.js
          PATHS /usr/share/javascript/chart.js /usr/local/share/javascript/chart.js
          DOC "Chart.js 3 as one script")
if(NOT RCUSIM_CHART_JS)
  message(FATAL_ERROR "Chart.js is missing: install libjs-chart.js, or set RCUSIM_CHART_JS to chart.min.js")
endif()
find_file(RCUSIM_CHART_JS_LICENCE copyright PATHS /usr/share/doc/libjs-chart.js NO_DEFAULT_PATH
          DOC "The licence of Chart.js, which every report carries")

file(GLOB_RECURSE page_files CONFIGURE_DEPENDS *.html *.css *.js)
add_custom_command(
  OUTPUT page.cpp
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/page.cpp -DVERSION=${PROJECT_VERSION}
          -DLIBRARY=${RCUSIM_CHART_JS} -DLICENCE=${RCUSIM_CHART_JS_LICENCE}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${page_files} ${RCUSIM_CHART_JS}
  VERBATIM)
add_library(rcusim_page OBJECT ${CMAKE_CURRENT_BINARY_DIR}/page.cpp)
target_link_libraries(rcusim_page PRIVATE rcusim::core)
# It is only data, and does not exist yet when static checks read the compile commands.
set_target_properties(rcusim_page PROPERTIES EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF)
