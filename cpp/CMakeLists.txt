# This folder as an ITK module. The standalone and Python builds start one level up.
cmake_minimum_required(VERSION 3.18...4.0)
project(TissueSeg C CXX)

set(TissueSeg_LIBRARIES TissueSeg)
find_package(hwy CONFIG REQUIRED)

if(ITK_SOURCE_DIR)
  itk_module_impl()
else()
  find_package(ITK REQUIRED)
  if(NOT EXISTS "${ITK_CMAKE_DIR}/ITKModuleExternal.cmake")
    message(FATAL_ERROR "An ITK module builds against ITK's build tree: point ITK_DIR at one, "
                        "or build the folder above this one, which works with an installed ITK.")
  endif()
  list(APPEND CMAKE_MODULE_PATH ${ITK_CMAKE_DIR})
  include(ITKModuleExternal)
endif()
