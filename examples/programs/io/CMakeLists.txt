find_package(ZLIB QUIET)
find_package(BZip2 QUIET)
find_package(LibLZMA QUIET)
find_path(FBSPLIT_STB_DIR stb_image_write.h PATH_SUFFIXES stb DOC "Folder of stb_image.h and stb_image_write.h")
if(NOT ZLIB_FOUND OR NOT BZIP2_FOUND OR NOT LIBLZMA_FOUND OR NOT FBSPLIT_STB_DIR OR NOT UNIX)
  message(WARNING "Skipping the file readers, and with them denoise, fit and solve_qp: "
                  "they need zlib, libbz2, liblzma, stb and a POSIX system "
                  "(Debian: zlib1g-dev libbz2-dev liblzma-dev libstb-dev)")
  return()
endif()

add_library(fbsplit_io STATIC
  src/cells.cpp src/decompress.cpp src/entries.cpp src/exif.cpp src/grey_jpeg.cpp src/image.cpp src/input.cpp
  src/jpeg.cpp src/libsvm.cpp src/lp.cpp src/lp_tokens.cpp src/mps.cpp src/mps_cards.cpp src/mps_model.cpp
  src/output.cpp src/png.cpp src/pnm.cpp src/samples.cpp src/stb.cpp src/table.cpp src/text.cpp src/writers.cpp)
target_include_directories(fbsplit_io PUBLIC include)
target_include_directories(fbsplit_io SYSTEM PRIVATE "${FBSPLIT_STB_DIR}")
target_compile_features(fbsplit_io PUBLIC cxx_std_20)
target_link_libraries(fbsplit_io PRIVATE ZLIB::ZLIB BZip2::BZip2 LibLZMA::LibLZMA)

# stb's JPEG code relies on signed integers that wrap, and draws warnings even as a system header.
set_source_files_properties(src/stb.cpp PROPERTIES COMPILE_OPTIONS "-w;-fwrapv;-fno-sanitize=shift")
