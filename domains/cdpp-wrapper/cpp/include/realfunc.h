// The functions of the rule language, on Real. The engine computes them, so they agree with those in rules.
#ifndef CDPP_REALFUNC_H
#define CDPP_REALFUNC_H

#include "cdpp-values.h"

#define CDPP_UNARY(name) \
  inline Real name(const Real &x) { return cdpp::evaluate(#name, x.value()); }
#define CDPP_BINARY(name) \
  inline Real name(const Real &x, const Real &y) { return cdpp::evaluate(#name, x.value(), y.value()); }
#define CDPP_PREDICATE(name) \
  inline TValBool name(const Real &x) { return cdpp::evaluate(#name, x.value()) != 0; }

CDPP_UNARY(trunc) CDPP_UNARY(truncUpper) CDPP_UNARY(round) CDPP_UNARY(fractional) CDPP_UNARY(abs) CDPP_UNARY(sign)
CDPP_UNARY(sqrt) CDPP_UNARY(exp) CDPP_UNARY(ln) CDPP_UNARY(log) CDPP_UNARY(fact) CDPP_UNARY(nextPrime)
CDPP_UNARY(nth_Prime) CDPP_UNARY(sin) CDPP_UNARY(cos) CDPP_UNARY(tan) CDPP_UNARY(sec) CDPP_UNARY(cosec)
CDPP_UNARY(cotan) CDPP_UNARY(sinh) CDPP_UNARY(cosh) CDPP_UNARY(tanh) CDPP_UNARY(sech) CDPP_UNARY(cosech)
CDPP_UNARY(asin) CDPP_UNARY(acos) CDPP_UNARY(atan) CDPP_UNARY(asinh) CDPP_UNARY(acosh) CDPP_UNARY(atanh)
CDPP_UNARY(acotan) CDPP_UNARY(asec) CDPP_UNARY(asech) CDPP_UNARY(acosech) CDPP_UNARY(acotanh) CDPP_UNARY(radToDeg)
CDPP_UNARY(degToRad) CDPP_UNARY(CtoF) CDPP_UNARY(CtoK) CDPP_UNARY(KtoC) CDPP_UNARY(KtoF) CDPP_UNARY(FtoC)
CDPP_UNARY(FtoK) CDPP_UNARY(random) CDPP_UNARY(randomSign) CDPP_UNARY(randInt) CDPP_UNARY(exponential)
CDPP_UNARY(poisson) CDPP_UNARY(chi)
CDPP_BINARY(remainder) CDPP_BINARY(min) CDPP_BINARY(max) CDPP_BINARY(power) CDPP_BINARY(logn) CDPP_BINARY(root)
CDPP_BINARY(comb) CDPP_BINARY(gcd) CDPP_BINARY(hip) CDPP_BINARY(rectToPolar_r) CDPP_BINARY(rectToPolar_angle)
CDPP_BINARY(polarToRect_x) CDPP_BINARY(polarToRect_y) CDPP_BINARY(uniform) CDPP_BINARY(normal) CDPP_BINARY(binomial)
CDPP_BINARY(beta) CDPP_BINARY(gamma) CDPP_BINARY(f)
CDPP_PREDICATE(even) CDPP_PREDICATE(odd) CDPP_PREDICATE(isInt) CDPP_PREDICATE(isPrime)

inline Value sign(Value x) { return (x > 0) - (x < 0); }
inline Real mcm(const Real &x, const Real &y) { return cdpp::evaluate("lcm", x.value(), y.value()); }
inline TValBool isUndefinedReal(const Real &x) { return x.IsUndefined(); }
inline Real realIf(const TValBool &condition, const Real &yes, const Real &no) { return condition ? yes : no; }
inline Real realIfu(const TValBool &condition, const Real &yes, const Real &no, const Real &neither) {
  return condition == TValBool::tundef ? neither : realIf(condition, yes, no);
}

#endif
