foreach(layer tuning space terms time estimate)
  add_subdirectory(${layer})
endforeach()
stave_library(marching LINKS stave_marching_estimate)
