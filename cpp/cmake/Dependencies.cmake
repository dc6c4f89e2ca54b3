# Finds ITK and Highway. One that is missing is downloaded at a pinned release and built as a static library.

set(itk_release "https://github.com/InsightSoftwareConsortium/ITK/releases/download/v5.4.0/InsightToolkit-5.4.0.tar.gz")
set(TISSUESEG_ITK_URL "${itk_release}" CACHE STRING "The archive that ITK is built from where it is not installed")
set(hwy_release "https://github.com/google/highway/archive/refs/tags/1.2.0.tar.gz")
set(TISSUESEG_HWY_URL "${hwy_release}" CACHE STRING "The archive that Highway is built from where it is not installed")
# Each checksum belongs to its address above. Another archive is checked only if you give its checksum too.
set(TISSUESEG_ITK_SHA256 "" CACHE STRING "The checksum of an ITK archive of your own")
set(TISSUESEG_HWY_SHA256 "" CACHE STRING "The checksum of a Highway archive of your own")
if(TISSUESEG_ITK_URL STREQUAL itk_release)
  set(TISSUESEG_ITK_SHA256 cdd6ce44f15c1246c3c7a439bbbb431dc09706d6465d79fafb6fb14a02517e3b)
endif()
if(TISSUESEG_HWY_URL STREQUAL hwy_release)
  set(TISSUESEG_HWY_SHA256 7e0be78b8318e8bdbf6fa545d2ecb4c90f947df03f7aadc42c1967f019e63343)
endif()
# A system's Highway would bring a second C++ library into the module, and other modules' exceptions could then crash.
option(TISSUESEG_OWN_LIBRARIES "Build ITK and Highway even if they are installed, as for another C++ library" OFF)
if(TISSUESEG_OWN_LIBRARIES)
  set(only_fetched NO_DEFAULT_PATH)
endif()
set(TISSUESEG_FETCHED "${PROJECT_BINARY_DIR}/fetched")

function(tissueseg_fetch name url checksum)
  set(root "${TISSUESEG_FETCHED}/${name}")
  message(STATUS "${name} is not installed: building it from ${url}")
  file(DOWNLOAD "${url}" "${root}/archive" STATUS status TLS_VERIFY ON INACTIVITY_TIMEOUT 30)
  list(GET status 0 failed)
  if(failed)
    message(FATAL_ERROR "${name} is not installed and could not be downloaded. Install it with\n"
                        "  sudo apt-get install libinsighttoolkit5-dev libhwy-dev\n"
                        "or, without root, build with ./run from a checkout.")
  endif()
  file(SHA256 "${root}/archive" found)
  if(checksum AND NOT found STREQUAL checksum)
    message(FATAL_ERROR "The archive from ${url} has the checksum ${found}, not ${checksum}, and was not unpacked. "
                        "Install ${name} from your system's packages instead.")
  endif()
  file(ARCHIVE_EXTRACT INPUT "${root}/archive" DESTINATION "${root}/source")
  file(GLOB project_file "${root}/source/*/CMakeLists.txt")
  get_filename_component(source "${project_file}" DIRECTORY)
  cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
  execute_process(
    COMMAND ${CMAKE_COMMAND} -S ${source} -B ${root}/build -G ${CMAKE_GENERATOR} ${ARGN}
            -DCMAKE_MAKE_PROGRAM=${CMAKE_MAKE_PROGRAM} -DCMAKE_C_COMPILER=${CMAKE_C_COMPILER}
            -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER} -DCMAKE_CXX_FLAGS=${CMAKE_CXX_FLAGS}
            -DCMAKE_BUILD_TYPE=Release -DBUILD_SHARED_LIBS=OFF
            -DBUILD_TESTING=OFF -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_POLICY_VERSION_MINIMUM=3.5
            -DCMAKE_INSTALL_PREFIX=${TISSUESEG_FETCHED} -DCMAKE_INSTALL_LIBDIR=lib
    RESULT_VARIABLE failed)
  if(NOT failed)
    execute_process(COMMAND ${CMAKE_COMMAND} --build ${root}/build --config Release --parallel ${cores} --target install
                    RESULT_VARIABLE failed)
  endif()
  if(failed)
    message(FATAL_ERROR "${name} did not build; install it from your system's packages instead.")
  endif()
endfunction()

find_package(hwy CONFIG QUIET HINTS "${TISSUESEG_FETCHED}" ${only_fetched})
if(NOT hwy_FOUND)
  # Of Highway's contrib folder we use only the math header. Its sorting library takes ten minutes to compile.
  tissueseg_fetch(Highway "${TISSUESEG_HWY_URL}" "${TISSUESEG_HWY_SHA256}" -DHWY_ENABLE_TESTS=OFF
                  -DHWY_ENABLE_EXAMPLES=OFF -DHWY_ENABLE_CONTRIB=OFF)
  file(GLOB math_headers "${TISSUESEG_FETCHED}/Highway/source/*/hwy/contrib/math/*.h")
  file(COPY ${math_headers} DESTINATION "${TISSUESEG_FETCHED}/include/hwy/contrib/math")
  find_package(hwy CONFIG REQUIRED HINTS "${TISSUESEG_FETCHED}" ${only_fetched})
endif()

find_package(ITK QUIET COMPONENTS ITKCommon HINTS "${TISSUESEG_FETCHED}" ${only_fetched})
if(NOT ITK_FOUND)
  tissueseg_fetch(ITK "${TISSUESEG_ITK_URL}" "${TISSUESEG_ITK_SHA256}" -DITK_BUILD_DEFAULT_MODULES=OFF
                  -DITKGroup_Core=OFF -DModule_ITKCommon=ON -DBUILD_EXAMPLES=OFF -DITK_SKIP_PATH_LENGTH_CHECKS=ON)
  find_package(ITK REQUIRED COMPONENTS ITKCommon HINTS "${TISSUESEG_FETCHED}" ${only_fetched})
endif()
if(ITK_VERSION VERSION_LESS 5.2)
  message(FATAL_ERROR "ITK ${ITK_VERSION} is too old; install 5.2 or later and point ITK_DIR at it.")
endif()
