// The named splittings.
#pragma once

#include <fbsplit/splittings/admm.hpp>
#include <fbsplit/splittings/diagonal_admm.hpp>
#include <fbsplit/splittings/douglas_rachford.hpp>
#include <fbsplit/splittings/krasnoselskii_mann.hpp>
#include <fbsplit/splittings/matrix_game.hpp>
#include <fbsplit/splittings/minimise.hpp>
#include <fbsplit/splittings/primal_dual.hpp>
#include <fbsplit/splittings/proximal_gradient.hpp>
#include <fbsplit/splittings/steps.hpp>
#include <fbsplit/splittings/tseng.hpp>
