// Linear and convex quadratic programs. This header needs only Eigen, and fbsplit.hpp does not include it.
#pragma once

#include <fbsplit/qp/options.hpp>
#include <fbsplit/qp/program.hpp>
#include <fbsplit/qp/result.hpp>
#include <fbsplit/qp/solver.hpp>
