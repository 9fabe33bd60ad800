#ifndef CDPP_VALUES_H
#define CDPP_VALUES_H

#include "cdpp-errors.h"

typedef double Value;

// True, false or undefined. As a condition, only true holds.
class TValBool {
 public:
  TValBool() : truth_(-1) {}
  TValBool(int truth) : truth_(truth != 0) {}
  operator int() const { return truth_ == 1; }
  bool operator==(const TValBool &other) const { return truth_ == other.truth_; }
  bool operator==(int truth) const { return *this == TValBool(truth); }
  TValBool operator!() const { return truth_ < 0 ? *this : TValBool(!truth_); }
  char asChar() const { return "?ft"[truth_ + 1]; }

  static const TValBool ttrue;
  static const TValBool tfalse;
  static const TValBool tundef;

 private:
  int truth_;
};

namespace cdpp {
// Calls a function of the rule language. A random one draws from the stream of the atomic that is running.
double evaluate(const char *name, double first = 0, double second = 0);
// The same, but arguments that give no number are an error.
double sample(const char *name, double first = 0, double second = 0);
// Each throws if the text of a value is not of that kind.
double numberIn(const std::string &value);
std::vector<double> tupleIn(const std::string &value);
std::string textOf(double number);
}  // namespace cdpp

// A number or a tuple, as the text that travels between components.
class AbstractValue {
 public:
  virtual ~AbstractValue() {}
  virtual std::string text() const = 0;
  virtual std::string asString(int = 12, int = 5) const { return text(); }
  void print(std::ostream &out) const { out << asString(); }
  bool equals(const AbstractValue &other) const { return text() == other.text(); }
};

inline std::ostream &operator<<(std::ostream &out, const AbstractValue &value) { return out << value.asString(); }

#ifdef CDPP_4
typedef std::shared_ptr<AbstractValue> value_ptr;
#endif

// A number, or undefined.
class Real : public AbstractValue {
 public:
  Real() : value_(NAN) {}
  Real(Value value) : value_(value) {}

  Value value() const { return value_; }
  Value value(Value value) { return value_ = value; }
  void ValueUndef() { value_ = NAN; }
  bool IsDefined() const { return value_ == value_; }
  bool IsUndefined() const { return !IsDefined(); }
  std::string text() const { return cdpp::textOf(value_); }
  std::string asString(int width = 12, int precision = 5) const;

  TValBool Equal(const Real &other) const;
  TValBool Less(const Real &other) const;
  TValBool LessEqual(const Real &other) const { return Equal(other) ? TValBool::ttrue : Less(other); }
  TValBool NotEqual(const Real &other) const { return !Equal(other); }
  TValBool Greater(const Real &other) const { return other.Less(*this); }
  TValBool GreaterEqual(const Real &other) const { return other.LessEqual(*this); }

  static Real from_value(const AbstractValue &value) { return cdpp::numberIn(value.text()); }
#ifdef CDPP_4
  static Real from_value(const value_ptr &value) { return from_value(*value); }
  template <class Given>
  static std::shared_ptr<Real> ptr_from_value(const Given &value) {
    return std::make_shared<Real>(from_value(value));
  }
#endif

  static const Real tundef;
  static const Real zero;
  static const Real one;

 private:
  Value value_;
};

inline TValBool operator==(const Real &a, const Real &b) { return a.Equal(b); }
inline TValBool operator!=(const Real &a, const Real &b) { return a.NotEqual(b); }
inline TValBool operator<(const Real &a, const Real &b) { return a.Less(b); }
inline TValBool operator>(const Real &a, const Real &b) { return a.Greater(b); }
inline TValBool operator<=(const Real &a, const Real &b) { return a.LessEqual(b); }
inline TValBool operator>=(const Real &a, const Real &b) { return a.GreaterEqual(b); }
inline Real operator+(const Real &a, const Real &b) { return a.value() + b.value(); }
inline Real operator-(const Real &a, const Real &b) { return a.value() - b.value(); }
inline Real operator*(const Real &a, const Real &b) { return a.value() * b.value(); }
inline Real operator/(const Real &a, const Real &b) { return b == Real::zero ? Real() : Real(a.value() / b.value()); }
std::istream &operator>>(std::istream &in, Real &real);

#ifdef CDPP_4
typedef std::shared_ptr<Real> real_ptr;

template <class Item>
class Tuple : public AbstractValue {
 public:
  Tuple() {}
  Tuple(const std::vector<Item> *items) : items_(*items) {}
  Tuple(std::initializer_list<Item> items) : items_(items) {}

  int size() const { return static_cast<int>(items_.size()); }
  const Item &operator[](int index) const {
    MASSERTMSG(index >= 0 && index < size(), "the tuple has no element " + std::to_string(index));
    return items_[index];
  }
  bool operator==(const Tuple &other) const { return equals(other); }
  bool operator!=(const Tuple &other) const { return !equals(other); }
  std::string text() const {
    std::string list;
    for (const Item &item : items_) list += (list.empty() ? "" : ",") + Real(item).text();
    return "[" + list + "]";
  }

  static Tuple from_value(const AbstractValue &value) {
    const std::vector<double> numbers = cdpp::tupleIn(value.text());
    const std::vector<Item> items(numbers.begin(), numbers.end());
    return Tuple(&items);
  }
  static Tuple from_value(const value_ptr &value) { return from_value(*value); }
  template <class Given>
  static std::shared_ptr<Tuple> ptr_from_value(const Given &value) {
    return std::make_shared<Tuple>(from_value(value));
  }

 private:
  std::vector<Item> items_;
};

template <class Item>
using tuple_ptr = std::shared_ptr<Tuple<Item> >;

namespace cdpp {
inline value_ptr valueOf(const std::string &text) {
  if (text.find('[') == std::string::npos) return std::make_shared<Real>(numberIn(text));
  const std::vector<double> numbers = tupleIn(text);
  const std::vector<Real> items(numbers.begin(), numbers.end());
  return std::make_shared<Tuple<Real> >(&items);
}
}  // namespace cdpp
#endif

#endif
