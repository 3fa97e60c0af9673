// Every reconstructor. A variant compiles only those that its plans name.
#ifndef PERFORATE_RECONSTRUCTORS_ALL_HPP
#define PERFORATE_RECONSTRUCTORS_ALL_HPP

#include "perforate/reconstructors/cubic.hpp"
#include "perforate/reconstructors/gaussian.hpp"
#include "perforate/reconstructors/guided.hpp"
#include "perforate/reconstructors/multilinear.hpp"
#include "perforate/reconstructors/nearest.hpp"
#include "perforate/reconstructors/none.hpp"
#include "perforate/reconstructors/tree.hpp"
#include "perforate/reconstructors/varying_gaussian.hpp"

#endif
