// Linear maps and their norm.
#pragma once

#include <fbsplit/operators/linear/adjoint.hpp>
#include <fbsplit/operators/linear/algebra.hpp>
#include <fbsplit/operators/linear/block.hpp>
#include <fbsplit/operators/linear/block_matrix.hpp>
#include <fbsplit/operators/linear/compose.hpp>
#include <fbsplit/operators/linear/diagonal_map.hpp>
#include <fbsplit/operators/linear/difference_1d.hpp>
#include <fbsplit/operators/linear/difference_2d.hpp>
#include <fbsplit/operators/linear/differences.hpp>
#include <fbsplit/operators/linear/function_map.hpp>
#include <fbsplit/operators/linear/identity_map.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/linear/operator_norm.hpp>
#include <fbsplit/operators/linear/selection.hpp>
#include <fbsplit/operators/linear/stack.hpp>
#include <fbsplit/operators/linear/wavelet.hpp>

// Every package of Eigen has this header, but a copy of the folder Eigen alone does not.
#if __has_include(<unsupported/Eigen/FFT>)
#include <fbsplit/operators/linear/convolution.hpp>
#include <fbsplit/operators/linear/fourier.hpp>
#endif
