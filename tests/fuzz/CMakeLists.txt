# One libFuzzer program for each reader. The fuzz preset instruments the libraries too:
#   cmake --preset fuzz && cmake --build --preset fuzz
#   mkdir corpus && build-fuzz/scenario_fuzzer corpus scenarios -max_total_time=60
add_custom_target(fuzzers)
file(GLOB fuzzers CONFIGURE_DEPENDS *_fuzzer.cpp)
foreach(source IN LISTS fuzzers)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE rcusim::sim)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzzers ${name})
endforeach()
