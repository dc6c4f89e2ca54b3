# The parts of the library that need no ITK, with a program that compares their results between machines.
cmake_minimum_required(VERSION 3.18...4.0)
project(SameResults CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(cpp ${CMAKE_CURRENT_SOURCE_DIR}/../../cpp)
include(${cpp}/cmake/Weights.cmake)
find_package(hwy CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cxx ${cpp}/src/kernels/*.cxx ${cpp}/src/network/*.cxx)
add_executable(SameResults ${sources} ${cpp}/src/runtime/Field.cxx ${weights_source})
target_include_directories(SameResults PRIVATE ${cpp}/include ${cpp}/src)
target_compile_options(SameResults PRIVATE -Wall -Wextra)
target_link_libraries(SameResults PRIVATE hwy::hwy)
