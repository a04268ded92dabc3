/// \file
/// The library's version. The CMake project and every package read it from here.
#pragma once

#define FBSPLIT_VERSION_MAJOR 0  ///< Major version.
#define FBSPLIT_VERSION_MINOR 2  ///< Minor version.
#define FBSPLIT_VERSION_PATCH 0  ///< Patch version.

/// The version as one number for `#if`: 1.2.3 is 10203.
#define FBSPLIT_VERSION (FBSPLIT_VERSION_MAJOR * 10000 + FBSPLIT_VERSION_MINOR * 100 + FBSPLIT_VERSION_PATCH)
