# Each example checks its own answer, and exits with 1 if that is wrong. The target `gallery` builds and runs them all.
set(fbsplit_programs_are_checks TRUE)
add_custom_target(gallery)
foreach(example deblurring mri tomography tgv poisson_deconvolution robust_pca matrix_completion graphical_lasso
    lasso_path multinomial nearest_correlation cournot)
  fbsplit_add_program(${example} SOURCES ${example}.cpp)
  set_property(TARGET ${example} PROPERTY EXCLUDE_FROM_ALL TRUE)
  add_custom_target(gallery_${example} COMMAND ${example} COMMENT "Running ${example}")
  add_dependencies(gallery gallery_${example})
endforeach()
