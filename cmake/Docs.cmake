# The target `docs`: the manual and the reference of the public names as one site, in html/ of the build tree. A warning
# or a link that leads nowhere fails it.
find_package(Doxygen QUIET)
if(NOT DOXYGEN_FOUND)
  return()
endif()

find_program(FBSPLIT_PYTHON NAMES python3 python)
find_path(FBSPLIT_MATHJAX_DIR MathJax.js
  PATHS /usr/share/javascript/mathjax /usr/share/mathjax /usr/share/mathjax2 DOC "The folder of MathJax 2")
if(NOT FBSPLIT_PYTHON OR NOT FBSPLIT_MATHJAX_DIR)
  add_custom_target(docs
    COMMAND "${CMAKE_COMMAND}" -E echo "The site needs Python 3 and MathJax 2 (Debian: python3, libjs-mathjax)."
    COMMAND "${CMAKE_COMMAND}" -E false VERBATIM)
  return()
endif()

function(fbsplit_add_site)
  set(parts "${PROJECT_SOURCE_DIR}/cmake/docs")
  set(pages "${PROJECT_BINARY_DIR}/pages")
  set(mathjax "${PROJECT_BINARY_DIR}/html/mathjax")
  file(MAKE_DIRECTORY "${pages}")

  # The site gets its own copy of what MathJax needs to draw TeX as SVG, so that it works offline and can be moved.
  set(copies COMMAND "${CMAKE_COMMAND}" -E copy "${FBSPLIT_MATHJAX_DIR}/MathJax.js" "${mathjax}/MathJax.js")
  foreach(folder IN ITEMS extensions jax/element jax/input/TeX jax/output/SVG/autoload jax/output/SVG/fonts/TeX)
    list(APPEND copies COMMAND "${CMAKE_COMMAND}" -E copy_directory "${FBSPLIT_MATHJAX_DIR}/${folder}" "${mathjax}/${folder}")
  endforeach()
  add_custom_target(docs_pages
    COMMAND "${FBSPLIT_PYTHON}" "${parts}/pages.py" "${PROJECT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}"
    ${copies}
    COMMAND "${CMAKE_COMMAND}" -E copy "${FBSPLIT_MATHJAX_DIR}/jax/output/SVG/config.js"
      "${FBSPLIT_MATHJAX_DIR}/jax/output/SVG/jax.js" "${mathjax}/jax/output/SVG"
    VERBATIM)

  set(DOXYGEN_EXTRACT_ALL YES)
  set(DOXYGEN_EXCLUDE_PATTERNS "*/fbsplit/detail/*" "*/fbsplit/*/detail/*")
  set(DOXYGEN_EXCLUDE_SYMBOLS "fbsplit::detail" "fbsplit::*::detail")
  set(DOXYGEN_STRIP_FROM_PATH "${PROJECT_SOURCE_DIR}/include" "${pages}" "${parts}")
  set(DOXYGEN_STRIP_FROM_INC_PATH "${PROJECT_SOURCE_DIR}/include")
  set(DOXYGEN_JAVADOC_AUTOBRIEF YES)
  set(DOXYGEN_HAVE_DOT NO)
  set(DOXYGEN_QUIET YES)
  set(DOXYGEN_WARN_IF_INCOMPLETE_DOC NO)
  set(DOXYGEN_WARN_AS_ERROR FAIL_ON_WARNINGS)

  set(DOXYGEN_GENERATE_TREEVIEW YES)
  set(DOXYGEN_TREEVIEW_WIDTH 300)
  set(DOXYGEN_DISABLE_INDEX YES)
  set(DOXYGEN_LAYOUT_FILE "${parts}/layout.xml")
  set(DOXYGEN_HTML_EXTRA_STYLESHEET "${parts}/style.css")
  set(DOXYGEN_HTML_EXTRA_FILES "${parts}/find.js")
  set(DOXYGEN_USE_MATHJAX YES)
  set(DOXYGEN_MATHJAX_FORMAT SVG)
  set(DOXYGEN_MATHJAX_RELPATH mathjax)
  set(DOXYGEN_MATHJAX_EXTENSIONS TeX/AMSmath TeX/AMSsymbols)
  doxygen_add_docs(docs "${parts}/find.dox" "${pages}" "${PROJECT_SOURCE_DIR}/include"
    COMMENT "Writing the site to html/index.html")
  add_dependencies(docs docs_pages)
endfunction()
fbsplit_add_site()
