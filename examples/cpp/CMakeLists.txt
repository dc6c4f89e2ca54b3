cmake_minimum_required(VERSION 3.18...4.0)
project(SegmentTissues C CXX)

find_package(ITK REQUIRED COMPONENTS ITKCommon ITKIONIFTI)
include(${ITK_USE_FILE})
find_package(TissueSeg REQUIRED)

add_executable(SegmentTissues SegmentTissues.cxx)
target_link_libraries(SegmentTissues PRIVATE TissueSeg::TissueSeg ${ITK_LIBRARIES})
