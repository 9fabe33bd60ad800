// The generators of RANLIB, which CD++ ships. They draw from the stream of the atomic that calls them.
#ifndef CDPP_RANDLIB_H
#define CDPP_RANDLIB_H

#include "cdpp-values.h"

inline float ranf() { return std::min(static_cast<float>(cdpp::sample("random")), 1 - FLT_EPSILON / 2); }
inline float genunf(float low, float high) { return cdpp::sample("uniform", low, high); }
inline float gennor(float mean, float deviation) { return cdpp::sample("normal", mean, deviation); }
inline float genexp(float mean) { return cdpp::sample("exponential", mean); }
inline float gengam(float rate, float shape) { return cdpp::sample("gamma", rate, shape); }
inline float genbet(float a, float b) { return cdpp::sample("beta", a, b); }
inline float genchi(float degrees) { return cdpp::sample("chi", degrees); }
inline float genf(float numerator, float denominator) { return cdpp::sample("f", numerator, denominator); }
inline float snorm() { return gennor(0, 1); }
inline float sexpo() { return genexp(1); }
inline float sgamma(float shape) { return gengam(1, shape); }
inline long ignpoi(float mean) { return static_cast<long>(cdpp::sample("poisson", mean)); }
inline long ignbin(long trials, float chance) { return static_cast<long>(cdpp::sample("binomial", trials, chance)); }
inline long ignnbn(long successes, float chance) { return ignpoi(gengam(chance / (1 - chance), successes)); }
inline long ignuin(long low, long high) { return static_cast<long>(floor(cdpp::sample("uniform", low, high + 1.0))); }
inline long ignlgi() { return ignuin(1, 2147483562); }
inline void genprm(long *items, int count) {
  for (int at = 0; at < count; at++) std::swap(items[at], items[ignuin(at, count - 1)]);
}

// The run's seed decides, so these do nothing.
inline void setall(long, long) {}
inline void setsd(long, long) {}
inline void initgn(long) {}
inline void phrtsd(const char *, long *first, long *second) { *first = *second = 1; }
inline void getsd(long *first, long *second) { *first = *second = 1; }

#endif
