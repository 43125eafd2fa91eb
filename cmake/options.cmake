# Gives one of the project's own targets its warnings and sanitizers, and the private headers.
function(interpixel_configure target)
  set(flags -Wall -Wextra -Wshadow $<$<BOOL:${INTERPIXEL_WERROR}>:-Werror>)
  if(INTERPIXEL_SANITIZE)
    list(APPEND flags -fsanitize=${INTERPIXEL_SANITIZE} -fno-sanitize-recover=all
         -fno-omit-frame-pointer)
    target_link_options(${target} PUBLIC -fsanitize=${INTERPIXEL_SANITIZE})
  endif()
  target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${flags}>")
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE "${interpixel_SOURCE_DIR}/cpp/src")
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF
                        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()

# Writes a source that includes the others, so that the headers and templates that they share, which
# take most of their time, are compiled once. Their private names must then differ.
function(interpixel_write_unit path)
  set(text "")
  foreach(source IN LISTS ARGN)
    cmake_path(ABSOLUTE_PATH source)
    string(APPEND text "#include \"${source}\"\n")
  endforeach()
  file(CONFIGURE OUTPUT "${path}" CONTENT "@text@" @ONLY)
endfunction()
