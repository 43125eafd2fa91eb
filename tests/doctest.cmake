# The test framework, for tests/cpp and tests/cuda. Debian and Ubuntu have it as doctest-dev.
include_guard(GLOBAL)
find_package(doctest 2.4.9 REQUIRED GLOBAL)

# Its implementation, compiled once. It leaves crashes to the sanitizers, which say more.
set(doctest_source "${CMAKE_CURRENT_BINARY_DIR}/doctest.cpp")
file(CONFIGURE OUTPUT "${doctest_source}" CONTENT "#include <doctest/doctest.h>\n")
add_library(interpixel_doctest STATIC EXCLUDE_FROM_ALL "${doctest_source}")
interpixel_configure(interpixel_doctest)
target_compile_options(interpixel_doctest PRIVATE -O0)
target_compile_definitions(interpixel_doctest
  PRIVATE DOCTEST_CONFIG_IMPLEMENT DOCTEST_CONFIG_NO_POSIX_SIGNALS
  PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_link_libraries(interpixel_doctest PUBLIC doctest::doctest)

# Unlike doctest itself, it fails if a filter leaves no test to run.
function(add_doctest name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
endfunction()
