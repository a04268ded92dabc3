#!/usr/bin/env bash
# routes.sh ROUTE: gets fbsplit by that route, then builds and runs the program in consumer/.
# shellcheck source=tests/packaging/common.sh
source "$(dirname "$0")/common.sh"

consumer=$here/consumer

configure_library() {
  cmake -S "$root" -B library -DFBSPLIT_BUILD_TESTS=OFF -DFBSPLIT_BUILD_EXAMPLES=OFF "$@"
}

install_library() {
  configure_library -DCMAKE_INSTALL_PREFIX="$PWD/prefix"
  cmake --install library >/dev/null
  rm -r library
}

# run_project FOLDER [CMAKE_OPTION...]
run_project() {
  cmake -B build -S "$@"
  cmake --build build
  build/consumer
}

# Runs the consumer on the package in the prefix $1, and checks that it took no other copy.
run_with_prefix() {
  run_project "$consumer" -DCMAKE_PREFIX_PATH="$PWD/$1"
  grep -F "fbsplit_DIR:PATH=$PWD/$1/" build/CMakeCache.txt
}

route_installed() {
  install_library
  run_with_prefix prefix
}

route_qp_installed() {
  consumer=$here/qp_consumer
  route_installed
}

route_moved() {
  install_library
  mv prefix "moved prefix"
  if grep -rF "$root" "moved prefix"; then exit 1; fi
  run_with_prefix "moved prefix"
}

# The consumer asks for the branch main, which a checkout may lack, so the work tree goes into a new repository.
route_fetch_content() {
  git init --quiet --initial-branch=main origin
  cp -R "$root"/{CMakeLists.txt,LICENSE,cmake,include,tests,examples,benchmarks} origin
  git -C origin add .
  git -C origin -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit --quiet -m "Work tree"
  run_project "$consumer" -DFBSPLIT_GIT_URL="file://$PWD/origin"
}

route_qp_fetch_content() {
  consumer=$here/qp_consumer
  route_fetch_content
}

route_subdirectory() {
  run_project "$here/subdirectory" -DFBSPLIT_SOURCE_DIR="$root"
  cmake --install build --prefix prefix
  test ! -e prefix
}

route_pkg_config() {
  install_library
  mv prefix moved
  export PKG_CONFIG_PATH=$PWD/moved/share/pkgconfig:${PKG_CONFIG_PATH:-}
  pkg-config --exact-version="$VERSION" fbsplit
  pkg-config --cflags fbsplit | xargs "$CXX" -std=c++20 "$here/consumer/main.cpp" -o consumer
  ./consumer
}

route_archive() {
  configure_library
  cmake --build library --target package
  tar -xzf "library/fbsplit-$VERSION.tar.gz"
  rm -r library
  run_with_prefix "fbsplit-$VERSION"
}

route_bare_include() {
  "$CXX" "${strict[@]}" "$here/consumer/main.cpp" -o consumer
  ./consumer
}

route_conan() {
  export CONAN_HOME=$PWD/home EIGEN_INCLUDE_DIR=$eigen
  local options=(--no-remote -s compiler.cppstd=20 -s build_type=Debug)
  conan profile detect
  conan create "$here/system_eigen.py" --version "$(pkg-config --modversion eigen3)" "${options[@]}"
  conan create "$root/cmake/conan" "${options[@]}"
  conan install --requires "fbsplit/$VERSION" -g CMakeDeps -g CMakeToolchain --output-folder generated "${options[@]}"
  run_project "$here/consumer" --toolchain "$PWD/generated/conan_toolchain.cmake" -DCMAKE_BUILD_TYPE=Debug
}

"route_$1"
