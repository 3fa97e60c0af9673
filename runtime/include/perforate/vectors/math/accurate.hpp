// math::f: within 4 ulp of the truth, and the library's result at zeros, infinities and NaN, for
// huge angles, and where a result is denormal (but for a last bit in 1 of 30,000 for exp and exp2
// of floats). exp(float) reaches 7 ulp beyond |x| = 30, and pow(double) 30 ulp beyond 1e+-30.
//
// The scalar forms that 0.2.0 had never call the library, so that loops around them vectorise:
// their denormal results may be off in the last bit, and angles lose accuracy beyond 1e6.
#ifndef PERFORATE_VECTORS_MATH_ACCURATE_HPP
#define PERFORATE_VECTORS_MATH_ACCURATE_HPP

#include "perforate/vectors/math/angles.hpp"
#include "perforate/vectors/math/logarithms.hpp"

namespace perforate::engine::inline PERFORATE_ISA::math {

PERFORATE_BY_REGISTER(exp, parts::exp)
PERFORATE_BY_REGISTER(exp2, parts::exp2)
PERFORATE_BY_REGISTER(expm1, parts::expm1)
PERFORATE_BY_REGISTER(log, parts::log)
PERFORATE_BY_REGISTER(log2, parts::log2)
PERFORATE_BY_REGISTER(log10, parts::log10)
PERFORATE_BY_REGISTER(log1p, parts::log1p)
PERFORATE_BY_REGISTER(cbrt, parts::cbrt)
PERFORATE_BY_REGISTER(sin, parts::sin)
PERFORATE_BY_REGISTER(cos, parts::cos)
PERFORATE_BY_REGISTER(tan, parts::tan)
PERFORATE_BY_REGISTER(asin, parts::asin)
PERFORATE_BY_REGISTER(acos, parts::acos)
PERFORATE_BY_REGISTER(atan, parts::atan)
PERFORATE_BY_REGISTER(sinh, parts::sinh)
PERFORATE_BY_REGISTER(cosh, parts::cosh)
PERFORATE_BY_REGISTER(tanh, parts::tanh)
PERFORATE_BY_REGISTER(erf, (library::in_every_lane<T, library::erf>))
PERFORATE_BY_REGISTERS(pow, parts::pow)
PERFORATE_BY_REGISTERS(hypot, parts::hypot)
PERFORATE_BY_REGISTERS(atan2, parts::atan2)
PERFORATE_SCALAR_EXPONENT

PERFORATE_OF_SCALAR(exp, parts::exp)
PERFORATE_OF_SCALAR(exp2, parts::exp2)
PERFORATE_OF_SCALAR(expm1, library::expm1)
PERFORATE_OF_SCALAR(log, parts::log)
PERFORATE_OF_SCALAR(log2, parts::log2)
PERFORATE_OF_SCALAR(log10, parts::log10)
PERFORATE_OF_SCALAR(log1p, library::log1p)
PERFORATE_OF_SCALAR(cbrt, parts::cbrt)
PERFORATE_OF_SCALAR(sin, parts::sin)
PERFORATE_OF_SCALAR(cos, parts::cos)
PERFORATE_OF_SCALAR(tan, parts::tan)
PERFORATE_OF_SCALAR(asin, library::asin)
PERFORATE_OF_SCALAR(acos, library::acos)
PERFORATE_OF_SCALAR(atan, parts::atan)
PERFORATE_OF_SCALAR(sinh, library::sinh)
PERFORATE_OF_SCALAR(cosh, library::cosh)
PERFORATE_OF_SCALAR(tanh, parts::tanh)
PERFORATE_OF_SCALAR(erf, library::erf)
PERFORATE_OF_SCALARS(pow, parts::pow)
PERFORATE_OF_SCALARS(hypot, parts::hypot)
PERFORATE_OF_SCALARS(atan2, parts::atan2)

}  // namespace perforate::engine::inline PERFORATE_ISA::math

#endif
