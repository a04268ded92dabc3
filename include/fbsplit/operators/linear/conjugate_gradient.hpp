// This path was released, so it stays. It declares nothing public.
#pragma once

#include <fbsplit/detail/linalg/conjugate_gradient.hpp>
