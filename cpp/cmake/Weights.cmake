# Sets weights_source to the C++ file that the network's weights are turned into.

set(embed ${CMAKE_CURRENT_LIST_DIR}/EmbedWeights.cmake)
set(weights ${CMAKE_CURRENT_LIST_DIR}/../src/network/weights.bin)
set(weights_source ${CMAKE_CURRENT_BINARY_DIR}/EmbeddedWeights.cxx)
add_custom_command(OUTPUT ${weights_source} DEPENDS ${weights} ${embed} VERBATIM
                   COMMAND ${CMAKE_COMMAND} -DWEIGHTS=${weights} -DOUTPUT=${weights_source} -P ${embed})
