#ifndef CDPP_TIME_H
#define CDPP_TIME_H

#include "cdpp-standard.h"

typedef int Hours;
typedef int Minutes;
typedef int Seconds;
typedef int MSeconds;

// Exact nanoseconds. Before version 4, CD++ drops any part of a millisecond, and so does this.
class VTime {
 public:
  VTime(Hours h = 0, Minutes m = 0, Seconds s = 0, MSeconds ms = 0, double partOfMs = 0);
  VTime(double seconds);
  VTime(const std::string &text);
  VTime(const char *text);

  static const VTime Zero;
  static const VTime Inf;
  static const VTime InvalidTime;
  static VTime fromNanoseconds(long long count);
  long long nanoseconds() const { return ns_; }

  Hours hours() const;
  Minutes minutes() const;
  Seconds seconds() const;
  MSeconds mseconds() const;
  double remaining() const;
  VTime &hours(Hours h) { return *this = VTime(h, minutes(), seconds(), mseconds(), remaining()); }
  VTime &minutes(Minutes m) { return *this = VTime(hours(), m, seconds(), mseconds(), remaining()); }
  VTime &seconds(Seconds s) { return *this = VTime(hours(), minutes(), s, mseconds(), remaining()); }
  VTime &mseconds(MSeconds ms) { return *this = VTime(hours(), minutes(), seconds(), ms, remaining()); }

#if defined CDPP_CLASSIC
  float asMsecs() const { return static_cast<float>(ns_ / 1000000); }
#elif defined CDPP_4
  double asMsecs() const { return ns_ / 1e6; }
#else
  long long asMsecs() const { return ns_ / 1000000; }
#endif
  double asSecs() const { return ns_ / 1e9; }
  std::string asString() const;

  VTime operator+(const VTime &other) const;
  VTime operator-(const VTime &other) const;
  VTime operator*(int factor) const;
  VTime operator/(int divisor) const;
  VTime operator*(const VTime &other) const { return VTime(asSecs() * other.asSecs()); }
  VTime &operator+=(const VTime &other) { return *this = *this + other; }
  VTime &operator-=(const VTime &other) { return *this = *this - other; }

  bool operator==(const VTime &other) const { return ns_ == other.ns_; }
  bool operator<(const VTime &other) const { return ns_ < other.ns_; }
#ifdef CDPP_CLASSIC
  // Classic CD++ lacks these, so some models define them. A template gives way to theirs.
#define CDPP_COMPARISON(op) \
  template <class Other>    \
  bool operator op(const Other &other) const { return ns_ op VTime(other).ns_; }
#else
#define CDPP_COMPARISON(op) \
  bool operator op(const VTime &other) const { return ns_ op other.ns_; }
#endif
  CDPP_COMPARISON(!=)
  CDPP_COMPARISON(>)
  CDPP_COMPARISON(<=)
  CDPP_COMPARISON(>=)

#ifdef CDPP_4
  // Beside a plain number, a time counts as seconds.
#define CDPP_WITH_SECONDS(Result, op)                                            \
  Result operator op(double number) const { return asSecs() op number; }         \
  friend Result operator op(double number, const VTime &time) { return number op time.asSecs(); }
  CDPP_WITH_SECONDS(double, +)
  CDPP_WITH_SECONDS(double, -)
  CDPP_WITH_SECONDS(double, *)
  CDPP_WITH_SECONDS(double, /)
  CDPP_WITH_SECONDS(bool, <)
  CDPP_WITH_SECONDS(bool, >)
  CDPP_WITH_SECONDS(bool, <=)
  CDPP_WITH_SECONDS(bool, >=)
#endif

 private:
  long long ns_;
};

std::ostream &operator<<(std::ostream &out, const VTime &time);
std::istream &operator>>(std::istream &in, VTime &time);

// Not a typedef, which "class Time;" in a model's header would clash with.
#ifndef CDPP_OWN_TIME
#define Time VTime
#endif

#endif
