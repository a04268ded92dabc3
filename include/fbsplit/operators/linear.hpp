// Linear maps and their norm.
#pragma once

#include <fbsplit/operators/linear/block.hpp>
#include <fbsplit/operators/linear/compose.hpp>
#include <fbsplit/operators/linear/diagonal_map.hpp>
#include <fbsplit/operators/linear/difference_1d.hpp>
#include <fbsplit/operators/linear/difference_2d.hpp>
#include <fbsplit/operators/linear/function_map.hpp>
#include <fbsplit/operators/linear/identity_map.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/linear/operator_norm.hpp>
#include <fbsplit/operators/linear/stack.hpp>
