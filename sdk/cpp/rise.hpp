// Makes a C++ simulator a RISE domain: derive from rise::Engine, and end main with `return rise::serve(build);`.
// One header, C++17, for GCC or Clang on a 64-bit POSIX system. MIT licence, as the rest of rise-gateway.
//
// What an engine uses comes first: Time, Value, Context, Random, Rounder, Bag, Output, Engine, State and
// SavingEngine. The pipe protocol follows in rise::detail. Clause numbers are those of docs/protocol.md.
#ifndef RISE_HPP
#define RISE_HPP

#ifndef __SIZEOF_INT128__
#error "rise.hpp counts nanoseconds in 128 bits, and needs GCC or Clang on a 64-bit system."
#endif

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>
#include <type_traits>
#include <utility>
#include <vector>
#ifndef __cpp_lib_to_chars
#include <locale>
#include <sstream>
#endif

namespace rise {

namespace detail {
class Server;

__extension__ typedef __int128 Wide;
constexpr Wide widest = ((Wide(1) << 126) - 1) * 2 + 1;

template <class T>
constexpr bool isWhole = std::is_integral_v<T> && !std::is_same_v<T, bool>;

[[noreturn]] inline void tooLate() {
  throw std::overflow_error("a time is beyond 10^38 ns, the most that rise.hpp counts. Use rise::never for \"never\".");
}

inline std::string inQuotes(std::string_view text) {
  return '"' + std::string(text.substr(0, 80)) + (text.size() > 80 ? "...\"" : "\"");
}

template <class T>
void appendWhole(std::string& out, T number) {
  char digits[24];
  out.append(digits, std::to_chars(digits, digits + sizeof digits, number).ptr);
}

inline void appendWide(std::string& out, Wide number) {
  if (number == std::int64_t(number)) return appendWhole(out, std::int64_t(number));
  appendWide(out, number / 10);
  out += char('0' + std::abs(int(number % 10)));
}
}  // namespace detail

// Time

/// An instant or a duration, in whole nanoseconds. Arithmetic that would overflow throws, and `never` stays `never`.
class Time {
 public:
  constexpr Time() = default;
  /// A float would be cut off, so it has to go through roundAdvance or a Rounder.
  template <class T, class = std::enable_if_t<detail::isWhole<T> || std::is_same_v<T, detail::Wide>>>
  constexpr explicit Time(T nanoseconds) : count_(nanoseconds) {}

  constexpr bool isNever() const { return count_ == detail::widest; }
  constexpr detail::Wide count() const { return count_; }

  /// Throws if it does not fit, which is from 292 years on.
  std::int64_t nanoseconds() const {
    if (count_ != std::int64_t(count_)) throw std::overflow_error("the time " + text() + " does not fit in 64 bits.");
    return std::int64_t(count_);
  }

  /// As a float that counts `unit`s. `never` gives infinity.
  double in(Time unit) const {
    if (isNever()) return std::numeric_limits<double>::infinity();
    constexpr detail::Wide exact = detail::Wide(1) << 53;
    if (-exact <= count_ && count_ <= exact) return double(count_) / double(unit.count_);
    return double(count_ / unit.count_) + double(count_ % unit.count_) / double(unit.count_);
  }
  double seconds() const { return in(Time(1000000000)); }

  /// For messages, as in "1500 ns".
  std::string text() const {
    if (isNever()) return "never";
    std::string out;
    detail::appendWide(out, count_);
    return out + " ns";
  }

  friend constexpr Time operator+(Time a, Time b) {
    if (a.isNever() || b.isNever()) return Time(detail::widest);
    detail::Wide sum = 0;
    if (__builtin_add_overflow(a.count_, b.count_, &sum) || sum == detail::widest) detail::tooLate();
    return Time(sum);
  }
  friend constexpr Time operator-(Time a, Time b) {
    if (b.isNever()) throw std::domain_error("rise::never cannot be subtracted from a time.");
    return a + Time(-b.count_);
  }
  template <class T, class = std::enable_if_t<detail::isWhole<T> || std::is_same_v<T, detail::Wide>>>
  friend constexpr Time operator*(T times, Time time) {
    const detail::Wide factor = times, count = time.count_;
    if (time.isNever() && factor > 0) return time;
    const bool isSmall = factor == std::int64_t(factor) && count == std::int64_t(count);
    const auto size = [](detail::Wide n) { return n < 0 ? -n : n; };
    if (!isSmall && factor != 0 && size(count) > (detail::widest - 1) / size(factor)) detail::tooLate();
    return Time(factor * count);
  }
  template <class T, class = std::enable_if_t<detail::isWhole<T>>>
  friend constexpr Time operator*(Time time, T times) {
    return times * time;
  }
  constexpr Time& operator+=(Time other) { return *this = *this + other; }
  constexpr Time& operator-=(Time other) { return *this = *this - other; }

  friend constexpr bool operator==(Time a, Time b) { return a.count_ == b.count_; }
  friend constexpr bool operator!=(Time a, Time b) { return a.count_ != b.count_; }
  friend constexpr bool operator<(Time a, Time b) { return a.count_ < b.count_; }
  friend constexpr bool operator>(Time a, Time b) { return a.count_ > b.count_; }
  friend constexpr bool operator<=(Time a, Time b) { return a.count_ <= b.count_; }
  friend constexpr bool operator>=(Time a, Time b) { return a.count_ >= b.count_; }

 private:
  detail::Wide count_ = 0;
};

inline constexpr Time nanosecond{1}, microsecond{1000}, millisecond{1000000}, second{1000000000};
inline constexpr Time minute = 60 * second, hour = 60 * minute, never{detail::widest};

// Values

namespace detail {
/// A number as it was written: `digits` times ten to the `exponent`. The digits do not end in a zero.
struct Decimal {
  bool isNegative = false;
  Wide digits = 0;
  long exponent = 0;

  /// Nothing if the text is no number, or has too many digits.
  static std::optional<Decimal> of(std::string_view text) {
    Decimal decimal;
    const char *at = text.data(), *end = at + text.size();
    decimal.isNegative = at != end && *at == '-';
    at += decimal.isNegative;
    bool hasDigit = false, hasPoint = false;
    long zeros = 0;
    for (; at != end && *at != 'e' && *at != 'E'; at++) {
      if (*at == '.' && !std::exchange(hasPoint, true)) continue;
      if (*at < '0' || *at > '9') return {};
      hasDigit = true;
      decimal.exponent -= hasPoint;
      zeros++;
      if (*at == '0') continue;
      for (; zeros > 0; zeros--) {
        if (decimal.digits >= widest / 10) return {};
        decimal.digits *= 10;
      }
      decimal.digits += *at - '0';
    }
    int power = 0;
    if (at != end) {
      at += end - at > 2 && at[1] == '+' && at[2] != '-' ? 2 : 1;
      const auto read = std::from_chars(at, end, power);
      if (read.ec != std::errc() || read.ptr != end) return {};
    }
    decimal.exponent = decimal.digits == 0 ? 0 : decimal.exponent + zeros + power;
    return hasDigit ? std::optional(decimal) : std::nullopt;
  }

  /// Its size in `unit`s, to the nearest nanosecond and up from a half.
  Time times(Time unit) const {
    Time product = digits * unit;
    for (long i = 0; i < exponent && product != Time(); i++) product = 10 * product;
    if (exponent >= 0) return product;
    Wide tenths = product.count();
    for (long i = -1; i > exponent && tenths != 0; i--) tenths /= 10;
    return Time(tenths / 10 + (tenths % 10 >= 5));
  }
};

/// The fewest digits that give the float back, as in "1.5e+00".
template <class T>
std::string_view scientific(char (&buffer)[64], T number) {
  const char* end = std::to_chars(buffer, buffer + sizeof buffer, number, std::chars_format::scientific).ptr;
  return {buffer, std::size_t(end - buffer)};
}

/// Laid out as JavaScript does, so that equal numbers are equal text whichever of the two sent them.
template <class T>
void appendFloat(std::string& out, T number) {
  if (std::isnan(number)) return void(out += "NaN");
  if (std::signbit(number)) out += '-';
  if (std::isinf(number)) return void(out += "Infinity");
  char buffer[64];
  const std::string_view text = scientific(buffer, std::abs(number));
  const std::size_t e = text.find('e');
  const int power = std::atoi(std::string(text.substr(e + 1)).c_str());
  const std::string_view rest = e > 1 ? text.substr(2, e - 2) : std::string_view();
  if (power < -6 || power > 20) {
    out.append(text.substr(0, e + 2));
    appendWhole(out, std::abs(power));
  } else if (power < 0) {
    out.append("0.").append(std::size_t(-power - 1), '0').append(1, text[0]).append(rest);
  } else {
    const auto whole = std::size_t(power);
    out.append(1, text[0]).append(rest.substr(0, whole));
    if (whole < rest.size()) out.append(1, '.').append(rest.substr(whole));
    else out.append(whole - rest.size(), '0');
  }
}

template <class T>
void appendValue(std::string& out, T value) {
  if constexpr (std::is_same_v<T, bool>) out += value ? "true" : "false";
  else if constexpr (std::is_floating_point_v<T>) appendFloat(out, value);
  else appendWhole(out, value);
}

template <class T>
bool readFloat(std::string_view text, T& number) {
#ifdef __cpp_lib_to_chars
  const auto read = std::from_chars(text.data(), text.data() + text.size(), number);
  return read.ec == std::errc() && read.ptr == text.data() + text.size();
#else
  const std::string_view size = text.substr(!text.empty() && text[0] == '-');
  const bool isInfinite = size == "Infinity" || size == "inf";
  if (isInfinite || size == "NaN" || size == "nan") {
    number = isInfinite ? std::numeric_limits<T>::infinity() : std::numeric_limits<T>::quiet_NaN();
    if (size != text) number = -number;
    return true;
  }
  std::istringstream stream{std::string(text)};
  stream.imbue(std::locale::classic());
  return stream >> number && stream.eof();
#endif
}

/// Takes "3.0" and "1e3" too, which is how an engine that has only floats may write a whole number.
template <class T>
bool readWhole(std::string_view text, T& number) {
  const auto read = std::from_chars(text.data(), text.data() + text.size(), number);
  if (read.ec == std::errc() && read.ptr == text.data() + text.size()) return true;
  const auto decimal = Decimal::of(text);
  if (!decimal || decimal->exponent < 0 || decimal->exponent > 19 || decimal->digits >> 64) return false;
  Wide whole = decimal->digits;
  for (long i = 0; i < decimal->exponent && !(whole >> 64); i++) whole *= 10;
  if (decimal->isNegative) whole = -whole;
  number = T(whole);
  return number == whole;
}
}  // namespace detail

/// A number or a truth value as the text that Output::send gives it. No locale has a say, and no digit is lost.
template <class T, class = std::enable_if_t<std::is_arithmetic_v<T>>>
std::string toText(T value) {
  std::string text;
  detail::appendValue(text, value);
  return text;
}

/// The text of a value, in UTF-8. It does not own that text: keep `as<std::string>()`, not the Value.
class Value {
 public:
  constexpr Value() = default;
  constexpr explicit Value(std::string_view text) : text_(text) {}

  constexpr std::string_view text() const { return text_; }

  /// As a std::string, a bool, a whole number, a float, or a Time from seconds. Throws if it is not one.
  template <class T>
  T as() const {
    if constexpr (std::is_same_v<T, std::string>) {
      return std::string(text_);
    } else if constexpr (std::is_same_v<T, bool>) {
      const std::string_view word = bare();
      if (word == "true" || word == "True" || word == "1") return true;
      if (word == "false" || word == "False" || word == "0") return false;
      refuse("true or false");
    } else if constexpr (std::is_same_v<T, Time>) {
      const auto decimal = detail::Decimal::of(bare());
      if (!decimal || (decimal->isNegative && decimal->digits != 0)) refuse("a number of seconds, from 0 up");
      return decimal->times(second);
    } else if constexpr (std::is_floating_point_v<T>) {
      T number{};
      if (!detail::readFloat(bare(), number)) refuse("a number that a float can hold");
      return number;
    } else {
      static_assert(detail::isWhole<T>, "a Value converts to std::string, bool, a number or rise::Time");
      using Limits = std::numeric_limits<T>;
      T number{};
      if (detail::readWhole(bare(), number)) return number;
      refuse("a whole number from " + toText(Limits::min()) + " to " + toText(Limits::max()));
    }
  }

 private:
  /// Without blanks at the ends or a plus sign.
  std::string_view bare() const {
    std::string_view text = text_;
    const auto isBlank = [](char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; };
    while (!text.empty() && isBlank(text.front())) text.remove_prefix(1);
    while (!text.empty() && isBlank(text.back())) text.remove_suffix(1);
    if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
    return text;
  }

  [[noreturn]] void refuse(const std::string& kind) const {
    throw std::invalid_argument("the value " + detail::inQuotes(text_) + " is not " + kind + ".");
  }

  std::string_view text_;
};

// What a run gives to an engine

/// Thrown while an engine is built, it is reported as a mistake in the model or its configuration (exit status 2).
struct BadInput : std::runtime_error {
  explicit BadInput(const std::string& message, std::string inFile = "", int atLine = 0)
      : std::runtime_error(message), file(std::move(inFile)), line(atLine) {}
  std::string file;
  int line;
};

/// One stream of random numbers. It also serves the distributions of <random>, but those differ between libraries.
class Random {
 public:
  using result_type = std::mt19937_64::result_type;

  Random(std::string_view seed, std::string_view scope, std::string_view path) {
    std::vector<std::uint32_t> key;
    for (const std::string_view part : {seed, scope, path}) {
      key.push_back(std::uint32_t(part.size()));
      for (const char byte : part) key.push_back(static_cast<unsigned char>(byte));
    }
    std::seed_seq sequence(key.begin(), key.end());
    generator_.seed(sequence);
  }

  static constexpr result_type min() { return std::mt19937_64::min(); }
  static constexpr result_type max() { return std::mt19937_64::max(); }
  result_type operator()() {
    hasDrawn_ = true;
    return generator_();
  }

  /// From 0 up to, but not including, 1.
  double uniform() { return double((*this)() >> 11) / double(std::uint64_t(1) << 53); }
  double exponential(double mean) { return -mean * std::log1p(-uniform()); }
  bool hasDrawn() const { return hasDrawn_; }

 private:
  std::mt19937_64 generator_;
  bool hasDrawn_ = false;
};

/// It lives as long as the engine, which may keep a reference to it.
class Context {
 public:
  std::string domain, scope, seed;
  /// A folder for the domain's own files. Empty if none are wanted.
  std::string outDir;
  /// The last time to simulate, or `never`.
  Time end = never;

  /// A `<Param>`, as any type of Value::as. Throws BadInput if it is missing or not of that type.
  template <class T = std::string>
  T param(const std::string& name) {
    if (!hasParam(name)) throw BadInput("the model needs <Param Name=" + detail::inQuotes(name) + ">.");
    try {
      return Value(params_.at(name)).as<T>();
    } catch (const std::exception& error) {
      throw BadInput("in the parameter " + detail::inQuotes(name) + ", " + error.what());
    }
  }
  template <class T>
  T param(const std::string& name, T fallback) {
    return hasParam(name) ? param<T>(name) : fallback;
  }
  std::string param(const std::string& name, const char* fallback) { return param(name, std::string(fallback)); }
  bool hasParam(const std::string& name) {
    asked_.insert(name);
    return params_.count(name) > 0;
  }
  /// All of them at once, after which none is reported as unread.
  const std::map<std::string, std::string>& params() {
    for (const auto& entry : params_) asked_.insert(entry.first);
    return params_;
  }

  /// The stream of the atomic at `path` below the top model (7.13). Each call starts it anew, so keep the result.
  Random random(std::string_view path = "") const { return Random(seed, scope, path); }

  /// Tells the user something that does not end the run. Of the warnings with one topic, a run shows only the first.
  void warn(std::string message, std::string topic = "") { warnings_.emplace_back(std::move(message), std::move(topic)); }

  /// Names a file that the model has loaded, so that a run is not resumed once it has changed (7.11).
  void loaded(std::string file) { files_.push_back(std::move(file)); }

 private:
  friend class detail::Server;

  void warnOfUnreadParams() {
    std::string known;
    for (const std::string& name : asked_) known += (known.empty() ? "It asked for " : ", ") + detail::inQuotes(name);
    if (known.empty()) known = "It read none at all";
    for (const auto& [name, value] : params_) {
      if (!asked_.count(name)) warn("the model never read the parameter " + detail::inQuotes(name) + ". " + known + ".");
    }
  }

  std::map<std::string, std::string> params_;
  std::set<std::string> asked_;
  std::vector<std::pair<std::string, std::string>> warnings_;
  std::vector<std::string> files_;
};

// Time advances that are floats

namespace detail {
/// Arithmetic on floats leaves traces far below this part of a nanosecond, as 0.1 + 0.2 does. They are no rounding.
constexpr double noise = 1e-3;
}  // namespace detail

/// The rule of every engine (1.3): to the nearest nanosecond and up from a half, taking the float as the decimal that
/// it prints as. Round each advance by itself, and add it to an exact Time. Infinity gives `never`.
inline Time roundAdvance(double advance, Time unit = second) {
  if (!(advance >= 0)) throw std::domain_error("a time advance must be 0 or more, not " + toText(advance) + ".");
  if (std::isinf(advance)) return never;
  const double product = advance * double(unit.count()), nearest = std::round(product);
  // Below this, a product of floats is off by much less than the noise.
  constexpr double small = double(std::int64_t(1) << 38);
  if (product < small && std::abs(product - nearest) < 0.5 - detail::noise) return Time(std::int64_t(nearest));
  char buffer[64];
  return detail::Decimal::of(detail::scientific(buffer, advance))->times(unit);
}

/// Rounds the advances of one atomic, and warns of the first that it had to move.
class Rounder {
 public:
  explicit Rounder(Context& context, std::string atomic = "", Time unit = second)
      : context_(&context), atomic_(std::move(atomic)), unit_(unit) {}

  /// An advance that was drawn at random was not meant to coincide with anything, so it counts only if it repeats.
  Time operator()(double advance, bool hasDrawn = false) {
    const Time rounded = roundAdvance(advance, unit_);
    if (hasWarned_ || !isMoved(advance)) return rounded;
    if (!hasDrawn || advance == last_) {
      hasWarned_ = true;
      const std::string whose = atomic_.empty() ? "" : " of " + detail::inQuotes(atomic_);
      context_->warn("the time advance " + toText(advance) + whose + " is not whole nanoseconds, and counts as " +
                         rounded.text() + ". Every engine rounds each advance alike, but sums that should meet, " +
                         "such as three thirds and 1, may miss each other.",
                     "rounding");
    }
    last_ = advance;
    return rounded;
  }

 private:
  bool isMoved(double advance) const {
    const double product = advance * double(unit_.count());
    const double ownError = 4 * std::numeric_limits<double>::epsilon() * product;
    return std::abs(product - std::round(product)) > std::max(detail::noise, ownError);
  }

  Context* context_;
  std::string atomic_;
  Time unit_;
  double last_ = -1;
  bool hasWarned_ = false;
};

// The engine

struct Event {
  std::string_view port;
  Value value;
};

/// The input of one transition, in the order of the links. It and its text last only as long as that call.
class Bag {
 public:
  Bag() = default;
  Bag(const Event* first, const Event* last) : begin_(first), end_(last) {}

  const Event* begin() const { return begin_; }
  const Event* end() const { return end_; }
  bool empty() const { return begin_ == end_; }
  std::size_t size() const { return std::size_t(end_ - begin_); }
  const Event& operator[](std::size_t index) const { return begin_[index]; }

 private:
  const Event *begin_ = nullptr, *end_ = nullptr;
};

/// Takes the outputs of one call. It copies what it is given at once.
class Output {
 public:
  /// `text` must be UTF-8.
  void send(std::string_view port, std::string_view text) { add(port, text); }
  void send(std::string_view port, Value value) { add(port, value.text()); }
  template <class T, class = std::enable_if_t<std::is_arithmetic_v<T>>>
  void send(std::string_view port, T value) {
    static_assert(!std::is_same_v<T, char>, "send a char as a string or as an int, whichever is meant");
    number_.clear();
    detail::appendValue(number_, value);
    add(port, number_);
  }

 protected:
  ~Output() = default;

 private:
  virtual void add(std::string_view port, std::string_view text) = 0;
  std::string number_;
};

class SavingEngine;

/// A simulator, seen from outside as one Parallel DEVS atomic. Any method may throw to end the run.
class Engine {
 public:
  virtual ~Engine() = default;

  /// The time of the next internal event, or `never`. Not before the last transition.
  virtual Time nextTime() = 0;
  /// Called once before each transition at nextTime(), and at no other moment.
  virtual void output(Time time, Output& out) = 0;
  /// One round (7.6): internal, external or confluent, as the time and the bag decide. `time` is not after nextTime().
  virtual void transition(Time time, const Bag& bag) = 0;
  /// The run ended normally, having simulated the engine until `end`. This is the place to write results.
  virtual void stop(Time /* end */) {}
  /// A promise (5.9): without further input, nothing leaves on a linked port before this time.
  virtual std::optional<Time> quietUntil() { return std::nullopt; }

  /// If the ports are listed, links are checked against them before the first step.
  std::optional<std::vector<std::string>> inputs, outputs;
  /// A promise (5.9): input at time t causes no output on a linked port before t plus this. Read once, at the start.
  Time lookahead;

 private:
  friend class detail::Server;
  /// Not by dynamic_cast, since a program may be compiled without RTTI.
  virtual SavingEngine* asSavingEngine() { return nullptr; }
};

// Saving

/// The bytes of a saved state, for another process of the same program. Get the values in the order they were put.
///
/// It takes numbers, Time, Random, structs of those, and strings, pairs, optionals and containers of all these.
/// A struct is copied byte for byte, so it must hold no pointer. An unordered container is refused.
class State {
 public:
  template <class... T>
  void put(const T&... values) {
    (putOne(values), ...);
  }
  template <class... T>
  void get(T&... values) {
    (getOne(values), ...);
  }

 private:
  friend class detail::Server;

  template <class T>
  static constexpr bool isPlain = std::is_trivially_copyable_v<T> && !std::is_pointer_v<T> &&
                                  !std::is_same_v<T, std::string_view> && !std::is_same_v<T, Value>;
  template <class T, class = void>
  struct IsUnordered : std::false_type {};
  template <class T>
  struct IsUnordered<T, std::void_t<typename T::hasher>> : std::true_type {};
  /// An item of a container, in a form that can be read into. A map's own has a constant key.
  template <class T>
  struct Item {
    using Type = T;
  };
  template <class Key, class T>
  struct Item<std::pair<const Key, T>> {
    using Type = std::pair<Key, T>;
  };

  template <class T>
  void putOne(const T& value) {
    if constexpr (isPlain<T>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else {
      static_assert(!std::is_trivially_copyable_v<T>, "a pointer or a view means nothing in another process");
      static_assert(!IsUnordered<T>::value, "it would come back in another order: use std::map or std::set");
      putOne(value.size());
      for (const typename T::value_type& item : value) putOne(item);
    }
  }
  template <class A, class B>
  void putOne(const std::pair<A, B>& pair) {
    put(pair.first, pair.second);
  }
  template <class T>
  void putOne(const std::optional<T>& value) {
    putOne(value.has_value());
    if (value) putOne(*value);
  }

  template <class T>
  void getOne(T& value) {
    if constexpr (isPlain<T>) {
      if (bytes_.size() - read_ < sizeof value) throw std::runtime_error("restore() gets more than save() put.");
      std::memcpy(static_cast<void*>(&value), bytes_.data() + read_, sizeof value);
      read_ += sizeof value;
    } else {
      value.clear();
      for (auto left = next<std::size_t>(); left > 0; left--) {
        value.insert(value.end(), next<typename Item<typename T::value_type>::Type>());
      }
    }
  }
  template <class A, class B>
  void getOne(std::pair<A, B>& pair) {
    get(pair.first, pair.second);
  }
  template <class T>
  void getOne(std::optional<T>& value) {
    value.reset();
    if (next<bool>()) value = next<T>();
  }
  template <class T>
  T next() {
    T value{};
    getOne(value);
    return value;
  }

  std::string bytes_;
  std::size_t read_ = 0;
};

/// An engine that can go on from a checkpoint or in a branch, and need not be replayed from time zero (7.21).
class SavingEngine : public Engine {
 public:
  /// Puts all that decides what it does next, between any two calls, and flushes its files. If it throws, the run goes
  /// on without this state.
  virtual void save(State& state) = 0;
  /// Gets the same, in an engine that has just been built. The files in `outDir` are as they were at the save.
  virtual void restore(State& state) = 0;
  /// Called only if `reseeds` is set. Context::seed has changed, so take each stream from Context::random again.
  virtual void reseed() {}

  bool reseeds = false;

 private:
  SavingEngine* asSavingEngine() final { return this; }
};

using Build = std::function<std::unique_ptr<Engine>(Context&)>;

/// Answers the gateway until it says stop, and returns the exit status. `build` is called once, at the start.
inline int serve(const Build& build);

// The pipe protocol. Nothing from here on is for an engine to use.

namespace detail {

/// A time and a step within it (5.2), or a distance between two of those (5.5).
struct Tag {
  Time time;
  std::int64_t step = 0;

  bool isNever() const { return time.isNever(); }
  Tag after(Tag distance) const {
    if (isNever() || distance.isNever()) return {never};
    return distance.time > Time() ? Tag{time + distance.time, distance.step} : Tag{time, step + distance.step};
  }
  Tag nextStep() const { return after({Time(), 1}); }
  friend bool operator<(Tag a, Tag b) { return a.time == b.time ? a.step < b.step : a.time < b.time; }
  friend bool operator==(Tag a, Tag b) { return a.time == b.time && a.step == b.step; }
};

/// The length of the UTF-8 character of several bytes that `text` starts with, or 0 if it starts with none.
inline std::size_t characterLength(std::string_view text) {
  const auto byte = [&](std::size_t i) { return unsigned(static_cast<unsigned char>(text[i])); };
  const std::size_t length = byte(0) < 0xC0 ? 0 : byte(0) < 0xE0 ? 2 : byte(0) < 0xF0 ? 3 : byte(0) < 0xF8 ? 4 : 0;
  if (length == 0 || length > text.size()) return 0;
  unsigned code = byte(0) & (0x7Fu >> length);
  for (std::size_t i = 1; i < length; i++) {
    if ((byte(i) & 0xC0) != 0x80) return 0;
    code = code << 6 | (byte(i) & 0x3F);
  }
  const unsigned least = length == 2 ? 0x80 : length == 3 ? 0x800 : 0x10000;
  return code < least || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF) ? 0 : length;
}

/// Appends a JSON string. Says whether the text was UTF-8: a byte that was not has become U+FFFD.
inline bool appendString(std::string& out, std::string_view text) {
  bool isSound = true;
  std::size_t copied = 0;
  out += '"';
  for (std::size_t at = 0; at < text.size(); at++) {
    const auto byte = static_cast<unsigned char>(text[at]);
    if (byte >= 0x20 && byte < 0x80 && byte != '"' && byte != '\\') continue;
    if (const std::size_t length = characterLength(text.substr(at))) {
      at += length - 1;
      continue;
    }
    out.append(text.substr(copied, at - copied));
    copied = at + 1;
    isSound = isSound && byte < 0x80;
    if (byte >= 0x80) out += "\\ufffd";
    else if (byte >= 0x20) out.append(1, '\\').append(1, text[at]);
    else out.append(byte < 0x10 ? "\\u000" : "\\u001").append(1, "0123456789abcdef"[byte & 0xF]);
  }
  out.append(text.substr(copied)) += '"';
  return isSound;
}

inline void appendStrings(std::string& out, const std::vector<std::string>& texts) {
  out += '[';
  for (const std::string& text : texts) {
    if (&text != texts.data()) out += ',';
    appendString(out, text);
  }
  out += ']';
}

inline void appendTime(std::string& out, Time time) {
  if (time.isNever()) return void(out += "null");
  appendWide(out += '"', time.count());
  out += '"';
}

inline void appendTag(std::string& out, Tag tag) {
  if (tag.isNever()) return void(out += "null");
  appendTime(out += '[', tag.time);
  appendWhole(out += ',', tag.step);
  out += ']';
}

/// Reads one line of JSON, which must end in a line feed. Strings are unescaped where they lie, so none is copied.
class JsonReader {
 public:
  explicit JsonReader(char* line) : at_(line) {}

  char peek() {
    while (*at_ == ' ' || *at_ == '\t' || *at_ == '\r') at_++;
    return *at_;
  }
  const char* position() const { return at_; }
  bool take(char c) { return peek() == c && ++at_; }
  void expect(char c) {
    if (!take(c)) refuse();
  }
  bool takeNull() { return peek() == 'n' && word() == "null"; }

  template <class Each>
  void list(Each each) {
    expect('[');
    if (take(']')) return;
    do each();
    while (take(','));
    expect(']');
  }

  template <class Each>
  void object(Each each) {
    expect('{');
    if (take('}')) return;
    do {
      const std::string_view key = string();
      expect(':');
      each(key);
    } while (take(','));
    expect('}');
  }

  void skip() {
    if (peek() == '{') object([&](std::string_view) { skip(); });
    else if (peek() == '[') list([&] { skip(); });
    else if (peek() == '"') string();
    else word();
  }

  /// Passes over the items of a list that have not been read.
  void endList() {
    while (take(',')) skip();
    expect(']');
  }

  std::string_view string() {
    expect('"');
    char *const first = at_, *end = at_;
    for (char c; (c = next()) != '"';) {
      if (c == '\\') unescape(end);
      else *end++ = c;
    }
    return {first, std::size_t(end - first)};
  }

  std::int64_t count() {
    std::int64_t number = 0;
    if (!readWhole(word(), number)) refuse();
    return number;
  }

  Time time() {
    if (takeNull()) return never;
    Wide number = 0;
    for (const char digit : string()) {
      if (digit < '0' || digit > '9') refuse();
      if (number >= widest / 10) tooLate();
      number = number * 10 + (digit - '0');
    }
    return Time(number);
  }

  /// The opening of a tag, an event or an echo: the bracket, the time and the step.
  Tag openTag() {
    expect('[');
    const Time when = time();
    expect(',');
    return {when, count()};
  }

  std::string_view nextString() {
    expect(',');
    return string();
  }

 private:
  [[noreturn]] static void refuse() { throw std::runtime_error("a request is not JSON of the RISE pipe protocol."); }

  char next() {
    if (*at_ == '\n') refuse();
    return *at_++;
  }

  /// A number, true, false or null.
  std::string_view word() {
    peek();
    const char* first = at_;
    while (*at_ > ' ' && *at_ != ',' && *at_ != ']' && *at_ != '}') at_++;
    if (at_ == first) refuse();
    return {first, std::size_t(at_ - first)};
  }

  unsigned hex() {
    const char digits[] = {next(), next(), next(), next()};
    unsigned code = 0;
    if (std::from_chars(digits, digits + 4, code, 16).ptr != digits + 4) refuse();
    return code;
  }

  void unescape(char*& out) {
    const char c = next();
    if (c != 'u') {
      *out++ = c == 'n' ? '\n' : c == 'r' ? '\r' : c == 't' ? '\t' : c == 'b' ? '\b' : c == 'f' ? '\f' : c;
      return;
    }
    unsigned code = hex();
    if (code >= 0xD800 && code <= 0xDFFF) {
      if (code >= 0xDC00 || next() != '\\' || next() != 'u') refuse();
      const unsigned low = hex();
      if (low < 0xDC00 || low > 0xDFFF) refuse();
      code = 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00);
    }
    const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    *out++ = char(more == 0 ? code : (0xFF80u >> more) | code >> 6 * more);
    for (int i = more - 1; i >= 0; i--) *out++ = char(0x80 | ((code >> 6 * i) & 0x3F));
  }

  char* at_;
};

/// Any of the requests. It is filled again for each line, so its lists soon stop growing.
struct Request {
  std::string_view op, state, seed;
  Time time, end;
  Tag bound;
  std::int64_t maxEvents = 0, maxSteps = 0;
  std::vector<Event> events;
  /// In a grant, the tag of each event.
  std::vector<Tag> tags;
  std::optional<std::vector<std::pair<std::string, Tag>>> echoes;
  std::optional<std::vector<std::string>> linked;
  std::map<std::string, std::string> params;

  void read(char* line) {
    op = state = seed = {};
    time = Time();
    bound = {end = never};
    maxEvents = maxSteps = std::numeric_limits<std::int64_t>::max();
    events.clear();
    tags.clear();
    echoes.reset();
    linked.reset();
    JsonReader json(line);
    json.object([&](std::string_view key) {
      if (json.takeNull()) return;
      if (key == "op") op = json.string();
      else if (key == "grant") bound = json.openTag(), json.endList();
      else if (key == "events") json.list([&] { readEvent(json); });
      else if (key == "maxEvents") maxEvents = json.count();
      else if (key == "time") time = json.time();
      else if (key == "echoes") echoes.emplace(), json.list([&] { readEcho(json); });
      else if (key == "linked") linked.emplace(), json.list([&] { linked->emplace_back(json.string()); });
      else if (key == "params") json.object([&](std::string_view name) { params[std::string(name)] = json.string(); });
      else if (key == "end") end = json.time();
      else if (key == "maxSteps") maxSteps = json.count();
      else if (key == "state") state = json.string();
      else if (key == "seed") seed = json.string();
      else json.skip();
    });
  }

 private:
  void readEvent(JsonReader& json) {
    Event& event = events.emplace_back();
    if (json.peek() == '[') {
      tags.push_back(json.openTag());
      event.port = json.nextString();
      event.value = Value(json.nextString());
      return json.endList();
    }
    json.object([&](std::string_view key) {
      if (key == "port") event.port = json.string();
      else if (key == "value") event.value = Value(json.string());
      else json.skip();
    });
  }

  void readEcho(JsonReader& json) {
    const Tag distance = json.openTag();
    echoes->emplace_back(json.nextString(), distance);
    json.endList();
  }
};

/// The program's standard input and output, moved out of the model's reach. What it prints goes to the log instead.
class Pipe {
 public:
  static Pipe& get() {
    static Pipe pipe;
    return pipe;
  }

  /// The next line, with its line feed, or null at the end of the input. It lasts until the next call.
  char* readLine() {
    for (std::size_t searched = begin_;;) {
      if (const void* feed = std::memchr(buffer_.data() + searched, '\n', end_ - searched)) {
        const auto after = std::size_t(static_cast<const char*>(feed) - buffer_.data()) + 1;
        return buffer_.data() + std::exchange(begin_, after);
      }
      std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
      searched = end_ -= std::exchange(begin_, 0);
      if (end_ == buffer_.size()) buffer_.resize(2 * end_);
      const ssize_t got = ::read(in_, buffer_.data() + end_, buffer_.size() - end_);
      if (got > 0) end_ += std::size_t(got);
      else if (got == 0 || !mayRetry(in_, POLLIN)) return nullptr;
    }
  }

  bool write(std::string_view text) {
    while (!text.empty()) {
      const ssize_t put = ::write(out_, text.data(), text.size());
      if (put >= 0) text.remove_prefix(std::size_t(put));
      else if (!mayRetry(out_, POLLOUT)) return false;
    }
    return true;
  }

 private:
  Pipe() : in_(::fcntl(0, F_DUPFD_CLOEXEC, 3)), out_(::fcntl(1, F_DUPFD_CLOEXEC, 3)), buffer_(1 << 16) {
    const int nothing = ::open("/dev/null", O_RDONLY);
    ::dup2(nothing, 0);
    ::close(nothing);
    ::dup2(2, 1);
    // Line by line, so that the log holds what a model printed just before it crashed.
    std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);
  }

  static bool mayRetry(int descriptor, short event) {
    if (errno != EAGAIN) return errno == EINTR;
    pollfd waited{descriptor, event, 0};
    return ::poll(&waited, 1, -1) >= 0 || errno == EINTR;
  }

  int in_, out_;
  std::vector<char> buffer_;
  std::size_t begin_ = 0, end_ = 0;
};

/// Under the gateway, the pipe is taken before main and before the constructors of globals, which may print too.
__attribute__((constructor(101))) static void takePipeEarly() {
  if (std::getenv("RISE_DOMAIN")) Pipe::get();
}

/// Only for a catch block.
inline std::string currentError() {
  try {
    throw;
  } catch (const std::exception& error) {
    return error.what();
  } catch (const std::string& text) {
    return text;
  } catch (const char* text) {
    return text;
  } catch (...) {
    return "the model threw something that is not a std::exception.";
  }
}

/// Gives an engine's rounds their tags.
struct Stepper {
  std::unique_ptr<Engine> engine;
  /// The tag of the engine's next internal event.
  Tag next;
  /// The time of the last call, for errors.
  Time time;

  void output(Output& out) { engine->output(time = next.time, out); }

  void transition(Tag tag, const Bag& bag) {
    engine->transition(time = tag.time, bag);
    const Time due = nextTime();
    next = due == tag.time ? tag.nextStep() : Tag{due};
  }

  Time nextTime() {
    const Time due = engine->nextTime();
    if (due < time) throw std::runtime_error("its next time, " + due.text() + ", is in the past.");
    return due;
  }
};

inline void appendPortAndValue(std::string& out, std::string_view port, const char* between, std::string_view text) {
  if (appendString(out, port) && appendString(out += between, text)) return;
  throw std::runtime_error("the output on port " + inQuotes(port) + " is not UTF-8. Encode it first.");
}

/// Writes the events of a reply to "output" (7.3).
class CallOutput final : public Output {
 public:
  explicit CallOutput(std::string& reply) : reply_(reply) {}

 private:
  void add(std::string_view port, std::string_view text) override {
    reply_ += reply_.back() == '[' ? "{\"port\":" : ",{\"port\":";
    appendPortAndValue(reply_, port, ",\"value\":", text);
    reply_ += '}';
  }

  std::string& reply_;
};

/// Holds an engine to its lookahead, round by round, so that the verdict does not depend on where grants end.
struct Lookahead {
  Time promised;
  std::vector<std::string> linked;
  /// Nothing may leave on a link before this.
  Tag quiet;

  /// `own` is the tag of the next output that the engine could have given without this input.
  void noteInput(Tag tag, Tag own) {
    if (promised > Time()) quiet = std::min(std::max(own, quiet), tag.after({promised}));
  }

  void check(Tag tag, std::string_view port) const {
    if (!(tag < quiet) || std::find(linked.begin(), linked.end(), port) == linked.end()) return;
    throw std::runtime_error("its output on " + inQuotes(port) + " is earlier than it promised: with a lookahead of " +
                             promised.text() + ", nothing could leave before " + quiet.time.text() +
                             ". Lower the lookahead, or leave it out.");
  }
};

/// The loop of 5.8. If the engine fails part of the way, the reply has what was done, and the next grant the error.
class GrantLoop final : public Output {
 public:
  Lookahead lookahead;
  std::int64_t maxSteps = 0;

  GrantLoop(Stepper& stepper, std::string& reply) : stepper_(stepper), reply_(reply) {}

  void run(Request& grant) {
    if (deferred_) throw std::runtime_error(*deferred_);
    if (grant.tags.size() != grant.events.size()) throw std::runtime_error("the events of a grant need tags.");
    if (grant.echoes) echoes_ = std::move(*grant.echoes);
    // The promise was about the links that there were at the start.
    if (grant.linked) lookahead = {};
    bound_ = grant.bound;
    sent_ = 0;
    hasMoved_ = false;
    reply_ += "\"events\":[";
    sound_ = reply_.size();
    std::optional<Time> quiet;
    try {
      tag_ = advance(grant);
      quiet = stepper_.engine->quietUntil();
    } catch (...) {
      if (!hasMoved_) throw;
      deferred_ = currentError();
      reply_.resize(sound_);
    }
    appendTag(reply_ += "],\"reached\":", tag_);
    appendTag(reply_ += ",\"next\":", stepper_.next);
    reply_ += emitted_ ? ",\"emitted\":true" : ",\"emitted\":false";
    if (quiet) appendTime(reply_ += ",\"quietUntil\":", std::max(*quiet, Time()));
    const Tag idleFrom = emitted_ ? stepper_.next : afterLast_;
    if (!deferred_ && idleFrom < tag_) appendTag(reply_ += ",\"idleFrom\":", idleFrom);
  }

  void save(State& state) const {
    if (deferred_) throw std::runtime_error("it is in the middle of a step.");
    state.put(stepper_.next, stepper_.time, emitted_, afterLast_, echoes_, lookahead.promised, lookahead.quiet);
  }

  void restore(State& state) {
    state.get(stepper_.next, stepper_.time, emitted_, afterLast_, echoes_, lookahead.promised, lookahead.quiet);
  }

 private:
  using Clock = std::chrono::steady_clock;
  /// A long grant is answered in slices, so that the domain is heard from and can be stopped.
  static constexpr std::chrono::milliseconds slice{100};
  /// After this much work, another request is cheap beside keeping a partner waiting.
  static constexpr std::chrono::milliseconds longWork{3};
  static constexpr std::size_t mostBytes = 4 << 20;

  /// Returns the tag that it has reached.
  Tag advance(const Request& grant) {
    const Clock::time_point began = Clock::now();
    const std::vector<Tag>& tags = grant.tags;
    std::size_t used = 0;
    for (bool isFirst = true;; isFirst = false) {
      const Tag next = stepper_.next;
      tag_ = used < tags.size() ? std::min(next, tags[used]) : next;
      if (tag_.isNever() || bound_ < tag_) return bound_;
      const bool isFull = sent_ >= grant.maxEvents || reply_.size() > mostBytes;
      if (!isFirst && (isFull || tag_.step >= maxSteps || Clock::now() - began > slice)) return tag_;

      const std::int64_t sentBefore = sent_;
      if (tag_ == next && !emitted_) {
        stepper_.output(*this);
        sound_ = reply_.size();
        emitted_ = hasMoved_ = true;
      }
      if (!(tag_ < bound_)) return bound_;
      // Two domains that feed each other could otherwise take turns, each doing two steps while the other waits.
      const bool isAwaited = sent_ > sentBefore && !echoes_.empty() && used < tags.size();
      if (isAwaited && !isFirst && Clock::now() - began > longWork) return tag_;

      const std::size_t first = used;
      while (used < tags.size() && tags[used] == tag_) used++;
      if (used > first) lookahead.noteInput(tag_, emitted_ ? next.nextStep() : next);
      stepper_.transition(tag_, Bag(grant.events.data() + first, grant.events.data() + used));
      afterLast_ = tag_.nextStep();
      emitted_ = false;
      hasMoved_ = true;
    }
  }

  void add(std::string_view port, std::string_view text) override {
    lookahead.check(tag_, port);
    appendTime(reply_ += sent_++ == 0 ? "[" : ",[", tag_.time);
    appendWhole(reply_ += ',', tag_.step);
    appendPortAndValue(reply_ += ',', port, ",", text);
    reply_ += ']';
    // The grant leaves out what this very output could cause.
    for (const auto& [echoed, distance] : echoes_) {
      if (echoed == port) bound_ = std::min(bound_, tag_.after(distance));
    }
  }

  Stepper& stepper_;
  std::string& reply_;
  std::vector<std::pair<std::string, Tag>> echoes_;
  /// The output of the stepper's next tag has been sent.
  bool emitted_ = false;
  /// One step after the last transition.
  Tag afterLast_;
  std::optional<std::string> deferred_;

  // Of the open grant:
  Tag bound_, tag_;
  std::int64_t sent_ = 0;
  /// It has emitted or made a transition, so a reply may stop here.
  bool hasMoved_ = false;
  /// The length of the reply without the events of an output call that has not returned.
  std::size_t sound_ = 0;
};

class Server {
 public:
  explicit Server(const Build& build) : build_(build) {}

  int run() {
    Pipe& pipe = Pipe::get();
    while (char* line = pipe.readLine()) {
      if (JsonReader(line).peek() == '\n') continue;
      reply_ = '{';
      try {
        request_.read(line);
        answer();
      } catch (const BadInput& mistake) {
        writeError(mistake.what());
        reply_ += ",\"badInput\":true";
        if (!mistake.file.empty()) appendString(reply_ += ",\"file\":", mistake.file);
        if (mistake.line > 0) appendWhole(reply_ += ",\"line\":", mistake.line);
      } catch (...) {
        writeError(currentError());
      }
      writeNotes();
      if (!pipe.write(reply_ += "}\n")) return 1;
      if (request_.op == "stop") break;
    }
    return 0;
  }

 private:
  void answer() {
    const std::string_view op = request_.op;
    if (op == "start") return start();
    if (op == "stop") return stop();
    if (!stepper_.engine) throw std::runtime_error("the engine has not been started.");
    if (op == "grant") return grants_.run(request_);
    if (SavingEngine* engine = stepper_.engine->asSavingEngine()) {
      if (op == "save") return save(*engine);
      if (op == "restore") return restore(*engine);
      if (op == "reseed") return context_.seed = request_.seed, engine->reseed();
    }
    if (op == "output") {
      reply_ += "\"events\":[";
      stepper_.output(callOutput_);
      reply_ += ']';
    } else if (op == "transition") {
      const Event* first = request_.events.data();
      stepper_.transition({request_.time}, Bag(first, first + request_.events.size()));
      appendTime(reply_ += "\"next\":", stepper_.next.time);
    } else {
      throw std::runtime_error("there is no call " + inQuotes(op) + ".");
    }
  }

  void start() {
    const auto variable = [](const char* name, const std::string& fallback) {
      const char* value = std::getenv(name);
      return value ? std::string(value) : fallback;
    };
    context_.domain = variable("RISE_DOMAIN", "");
    context_.scope = variable("RISE_SCOPE", context_.domain);
    context_.seed = variable("RISE_SEED", "0");
    context_.outDir = variable("RISE_OUT_DIR", "");
    context_.end = request_.end;
    context_.params_ = request_.params;
    stepper_.engine = build_(context_);
    if (!stepper_.engine) throw std::runtime_error("the function given to rise::serve returned no engine.");
    const Engine& engine = *stepper_.engine;
    if (engine.lookahead < Time() || engine.lookahead.isNever()) {
      throw std::runtime_error("a lookahead must be finite, and 0 or more, not " + engine.lookahead.text() + ".");
    }
    stepper_.next = {stepper_.nextTime()};
    grants_.maxSteps = request_.maxSteps;
    grants_.lookahead.promised = engine.lookahead;
    if (request_.linked) grants_.lookahead.linked = *request_.linked;

    appendTime(reply_ += "\"grants\":true,\"next\":", stepper_.next.time);
    if (engine.lookahead > Time()) appendTime(reply_ += ",\"lookahead\":", engine.lookahead);
    if (engine.inputs) appendStrings(reply_ += ",\"inputs\":", *engine.inputs);
    if (engine.outputs) appendStrings(reply_ += ",\"outputs\":", *engine.outputs);
    if (const SavingEngine* saving = stepper_.engine->asSavingEngine()) {
      reply_ += saving->reseeds ? ",\"saves\":true,\"reseeds\":true" : ",\"saves\":true";
    }
  }

  /// The state travels as two hexadecimal digits a byte.
  void save(SavingEngine& engine) {
    State state;
    try {
      grants_.save(state);
      state.put(context_.seed);
      engine.save(state);
    } catch (...) {
      return void(appendString(reply_ += "\"cannotSave\":", currentError()));
    }
    reply_ += "\"state\":\"";
    for (const char byte : state.bytes_) {
      for (const int shift : {4, 0}) reply_ += "0123456789abcdef"[(byte >> shift) & 0xF];
    }
    reply_ += '"';
  }

  void restore(SavingEngine& engine) {
    State state;
    const std::string_view digits = request_.state;
    for (std::size_t at = 0; at + 1 < digits.size(); at += 2) {
      unsigned byte = 0;
      std::from_chars(&digits[at], &digits[at] + 2, byte, 16);
      state.bytes_ += char(byte);
    }
    grants_.restore(state);
    state.get(context_.seed);
    engine.restore(state);
    if (state.read_ < state.bytes_.size()) throw std::runtime_error("restore() gets less than save() put.");
  }

  /// The engine is destroyed before the reply, so that the files which it closes are whole by then (7.8).
  void stop() {
    if (!stepper_.engine) return;
    stepper_.engine->stop(stepper_.time = std::max(stepper_.time, request_.time));
    stepper_.engine.reset();
    context_.warnOfUnreadParams();
  }

  void writeError(const std::string& message) {
    appendString(reply_ = "{\"error\":", message);
    appendTime(reply_ += ",\"time\":", stepper_.time);
  }

  /// What any reply may carry (7.10, 7.11).
  void writeNotes() {
    const auto openField = [&](const char* key) -> std::string& { return reply_.append(reply_.size() > 1, ',') += key; };
    if (!context_.files_.empty()) appendStrings(openField("\"files\":"), std::exchange(context_.files_, {}));
    if (context_.warnings_.empty()) return;
    openField("\"warnings\":[");
    for (const auto& [message, topic] : std::exchange(context_.warnings_, {})) {
      appendString(reply_ += "{\"message\":", message);
      if (!topic.empty()) appendString(reply_ += ",\"topic\":", topic);
      reply_ += "},";
    }
    reply_.back() = ']';
  }

  const Build& build_;
  Context context_;
  Request request_;
  std::string reply_;
  Stepper stepper_;
  CallOutput callOutput_{reply_};
  GrantLoop grants_{stepper_, reply_};
};

}  // namespace detail

inline int serve(const Build& build) { return detail::Server(build).run(); }

}  // namespace rise

#endif
