# Joins the page's files and Chart.js into one C++ source. Run with -P, and with
# OUTPUT, VERSION, LIBRARY and LICENCE (which may be missing) defined.
cmake_minimum_required(VERSION 3.22)

file(READ ${CMAKE_CURRENT_LIST_DIR}/page.html page)
file(READ ${CMAKE_CURRENT_LIST_DIR}/page.css STYLE)
file(READ ${LIBRARY} library)
string(REGEX REPLACE "//# sourceMappingURL=[^\n]*" "" LIBRARY "${library}")

file(GLOB scripts ${CMAKE_CURRENT_LIST_DIR}/*/*.js)
foreach(script IN LISTS scripts ITEMS ${CMAKE_CURRENT_LIST_DIR}/main.js)
  file(READ ${script} text)
  string(APPEND SCRIPTS "${text}\n")
endforeach()

if(EXISTS "${LICENCE}")
  file(READ ${LICENCE} LICENCE)
  string(REPLACE "&" "&amp;" LICENCE "${LICENCE}")
  string(REPLACE "<" "&lt;" LICENCE "${LICENCE}")
else()
  set(LICENCE "Its notice stands at the head of its script, in this file.")
endif()

set(DATA ")page\";\nconst std::string_view page_after_data = R\"page(")
string(CONFIGURE "${page}" page @ONLY)
file(WRITE ${OUTPUT} "#include \"tools/rcusim/page.hpp\"
namespace rcusim::cli {
const std::string_view page_before_data = R\"page(${page})page\";
}
")
