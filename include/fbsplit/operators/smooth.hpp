// Smooth terms, each with its beta.
#pragma once

#include <fbsplit/operators/smooth/compose.hpp>
#include <fbsplit/operators/smooth/least_squares.hpp>
#include <fbsplit/operators/smooth/log_poisson_loss.hpp>
#include <fbsplit/operators/smooth/logistic.hpp>
#include <fbsplit/operators/smooth/moreau_envelope.hpp>
#include <fbsplit/operators/smooth/poisson_loss.hpp>
#include <fbsplit/operators/smooth/quadratic.hpp>
#include <fbsplit/operators/smooth/softmax_loss.hpp>
#include <fbsplit/operators/smooth/sum.hpp>
