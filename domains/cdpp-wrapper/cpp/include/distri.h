#ifndef CDPP_DISTRI_H
#define CDPP_DISTRI_H

#include "cdpp-strings.h"

class Distribution {
 public:
  static Distribution *create(const std::string &name);
  virtual ~Distribution() {}

  // Its parameters, which a model reads from the keys of these names.
  virtual int varCount() const { return keys_[1] ? 2 : 1; }
  const std::string getVar(unsigned index) const { return keys_[checked(index)]; }
  Distribution &setVar(unsigned index, float value) {
    values_[checked(index)] = value;
    return *this;
  }
  virtual float get() {
    return function_ ? static_cast<float>(cdpp::sample(function_, values_[0], values_[1])) : values_[0];
  }

 protected:
  Distribution(const char *function = 0, const char *first = "value", const char *second = 0) : function_(function) {
    keys_[0] = first;
    keys_[1] = second;
    values_[0] = values_[1] = 0;
  }

 private:
  unsigned checked(unsigned index) const {
    if (index < (keys_[1] ? 2u : 1u)) return index;
    throw MException("the distribution has no parameter number " + int2Str(index));
  }

  const char *function_;
  const char *keys_[2];
  float values_[2];
};

struct ConstantDistribution : Distribution {};

struct NormalDistribution : Distribution {
  NormalDistribution() : Distribution("normal", "mean", "deviation") {}
};

struct ExponentialDistribution : Distribution {
  ExponentialDistribution() : Distribution("exponential", "mean") {}
};

struct PoissonDistribution : Distribution {
  PoissonDistribution() : Distribution("poisson", "mean") {}
};

struct ChiDistribution : Distribution {
  ChiDistribution() : Distribution("chi", "degreesfreedom") {}
};

inline Distribution *Distribution::create(const std::string &name) {
  const std::string kind = lowerCase(name);
  if (kind == "constant") return new ConstantDistribution;
  if (kind == "normal") return new NormalDistribution;
  if (kind == "exponential") return new ExponentialDistribution;
  if (kind == "poisson") return new PoissonDistribution;
  if (kind == "chi") return new ChiDistribution;
  throw InvalidDistribution("unknown distribution \"" + name + "\". Use constant, normal, exponential, poisson or chi");
}

#endif
