# Sets weight_sources to the C++ files that the networks' weights are turned into.

set(weight_sources)
set(embed ${CMAKE_CURRENT_LIST_DIR}/EmbedWeights.cmake)
foreach(network Head Nuclei)
  string(TOLOWER ${network} stem)
  set(weights ${CMAKE_CURRENT_LIST_DIR}/../src/network/weights/${stem}.bin)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${network}Weights.cxx)
  add_custom_command(OUTPUT ${source} DEPENDS ${weights} ${embed} VERBATIM
                     COMMAND ${CMAKE_COMMAND} -DWEIGHTS=${weights} -DNAME=k${network}Weights -DOUTPUT=${source} -P ${embed})
  list(APPEND weight_sources ${source})
endforeach()
