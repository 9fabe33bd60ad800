// Times, values, strings and exceptions.
#include "runtime.h"

namespace cdpp {
namespace {

const long long MS = 1000000;
const long long NEVER = (32768LL * 3600 * 1000 - 1) * MS;
const double TOLERANCE = 1e-8;

long long floorDivide(long long count, long long unit) { return count / unit - (count % unit < 0); }
int field(long long ns, long long unit, int range) { return (floorDivide(ns, unit) % range + range) % range; }

template <class... Values>
std::string format(const char *pattern, Values... values) {
  char text[800];
  snprintf(text, sizeof text, pattern, values...);
  return text;
}

// Reads a number or "?" and the blanks after it. Tells whether there was one.
bool readNumber(const char *&at, double &number) {
  while (isspace(static_cast<unsigned char>(*at))) at++;
  char *end = const_cast<char *>(at + 1);
  number = *at == '?' ? NAN : strtod(at, &end);
  if (end == at) return false;
  for (at = end; isspace(static_cast<unsigned char>(*at));) at++;
  return true;
}

// The rule of every engine: to the nearest nanosecond and up from a half, of the decimal that the float prints as.
long long nearestNanosecond(double seconds) {
  const double product = seconds * 1e9;
  const long long nearest = llround(product);
  if (seconds <= 0 || (product < ldexp(1, 38) && fabs(product - nearest) < 0.499)) return nearest;
  std::string text = format("%.1f", seconds);
  for (int digits = 2; strtod(text.c_str(), nullptr) != seconds; digits++) text = format("%.*f", digits, seconds);
  const size_t point = text.find_first_not_of("0123456789");
  text.append(10, '0');
  return atoll((text.substr(0, point) + text.substr(point + 1, 9)).c_str()) + (text[point + 10] >= '5');
}

std::string mapped(std::string text, int (*change)(int)) {
  for (char &byte : text) byte = static_cast<char>(change(static_cast<unsigned char>(byte)));
  return text;
}

}  // namespace

std::map<long long, double> &roundedFrom() {
  static std::map<long long, double> origins;
  return origins;
}

std::string location(const char *file, int line) { return format("%s:%d", file, line); }

void refute(const char *claim, const std::string &text, const std::string &where) {
  AssertException error(std::string("the assertion \"") + claim + "\" failed");
  if (!text.empty()) error.addText(text);
  error.addLocation(where);
  throw error;
}

std::string textOf(double number) {
  return number != number ? "?" : format("%.17g", std::max(-DBL_MAX, std::min(number, DBL_MAX)));
}

double numberIn(const std::string &value) {
  const char *at = value.c_str();
  double number;
  if (readNumber(at, number) && !*at) return number;
  throw InvalidMessageException("it needs a number, and got \"" + value + "\"");
}

std::vector<double> tupleIn(const std::string &value) {
  const std::string text = trimSpaces(value);
  const char *at = text.c_str();
  std::vector<double> numbers;
  for (double number; *at == (numbers.empty() ? '[' : ',') && readNumber(++at, number);) numbers.push_back(number);
  if (text[0] == '[' && strcmp(at, "]") == 0) return numbers;
  throw InvalidMessageException("it needs a tuple, and got \"" + value + "\"");
}

}  // namespace cdpp

MException &MException::addText(const std::string &text) {
  texts_.push_back(text);
  return *this;
}

MException &MException::addLocation(const std::string &location) {
  locations_.push_back(location);
  return *this;
}

std::ostream &MException::print(std::ostream &out) const {
  out << type() << ": " << description_ << "\n";
  for (const std::string &text : texts_) out << "  " << text << "\n";
  for (const std::string &location : locations_) out << "  at " << location << "\n";
  return out;
}

const VTime VTime::Zero;
const VTime VTime::Inf(32767, 59, 59, 999);
const VTime VTime::InvalidTime(-1, 0, 0, 0);

VTime::VTime(Hours h, Minutes m, Seconds s, MSeconds ms, double partOfMs) {
  const long long whole = ((h * 60LL + m) * 60 + s) * 1000 + ms;
  const long long most = LLONG_MAX / cdpp::MS / 2;
  ns_ = std::max(-most, std::min(whole, most)) * cdpp::MS + llround(partOfMs * cdpp::MS);
}

VTime::VTime(double seconds) {
  if (seconds != seconds) throw MException("a time was made from a value that is not a number");
  const bool isFinite = fabs(seconds) * 1e9 < cdpp::NEVER;
  ns_ = isFinite ? cdpp::nearestNanosecond(seconds) : seconds < 0 ? -cdpp::NEVER : cdpp::NEVER;
  if (cdpp::version() < 4) {
    ns_ -= ns_ % cdpp::MS;
  } else if (isFinite && ns_ > 0 && ns_ / 1e9 != seconds) {
    // Random times never repeat, so they must not pile up.
    if (cdpp::roundedFrom().size() >= 1024) cdpp::roundedFrom().clear();
    cdpp::roundedFrom()[ns_] = seconds;
  }
}

VTime::VTime(const char *text) {
  int h = 0, m = 0, s = 0, ms = 0;
  double part = 0;
  sscanf(text, "%d :%d :%d :%d :%lf", &h, &m, &s, &ms, &part);
  *this = VTime(h, m, s, ms, part);
}

VTime::VTime(const std::string &text) : VTime(text.c_str()) {}

VTime VTime::fromNanoseconds(long long count) {
  VTime time;
  time.ns_ = count;
  return time;
}

Hours VTime::hours() const { return static_cast<Hours>(cdpp::floorDivide(ns_, 3600000 * cdpp::MS)); }
Minutes VTime::minutes() const { return cdpp::field(ns_, 60000 * cdpp::MS, 60); }
Seconds VTime::seconds() const { return cdpp::field(ns_, 1000 * cdpp::MS, 60); }
MSeconds VTime::mseconds() const { return cdpp::field(ns_, cdpp::MS, 1000); }
double VTime::remaining() const { return cdpp::field(ns_, 1, cdpp::MS) / 1e6; }

std::string VTime::asString() const {
  if (*this == Inf) return "...";
  const std::string whole = cdpp::format("%02d:%02d:%02d:%03d", hours(), minutes(), seconds(), mseconds());
  return cdpp::version() < 4 ? whole : whole + cdpp::format(":%g", remaining());
}

VTime VTime::operator+(const VTime &other) const {
  return *this == Inf || other == Inf ? Inf : fromNanoseconds(ns_ + other.ns_);
}

VTime VTime::operator-(const VTime &other) const {
  return *this == Inf || other == Inf ? Inf : fromNanoseconds(ns_ - other.ns_);
}

VTime VTime::operator*(int factor) const {
  return *this == Inf || static_cast<double>(ns_) * factor >= cdpp::NEVER ? Inf : fromNanoseconds(ns_ * factor);
}

VTime VTime::operator/(int divisor) const {
  if (*this == Inf || divisor == 0) return Inf;
  const long long share = ns_ / divisor;
  return fromNanoseconds(cdpp::version() < 4 ? share - share % cdpp::MS : share);
}

std::ostream &operator<<(std::ostream &out, const VTime &time) { return out << time.asString(); }

std::istream &operator>>(std::istream &in, VTime &time) {
  std::string word;
  if (in >> word) time = word;
  return in;
}

const TValBool TValBool::ttrue(1);
const TValBool TValBool::tfalse(0);
const TValBool TValBool::tundef;
const Real Real::tundef;
const Real Real::zero(0);
const Real Real::one(1);

std::string Real::asString(int width, int precision) const {
  return IsDefined() ? cdpp::format("%*.*f", width, precision, value_) : cdpp::format("%*s", width, "?");
}

TValBool Real::Equal(const Real &other) const {
  if (IsUndefined() || other.IsUndefined()) return IsUndefined() == other.IsUndefined();
  return value_ == other.value_ || fabs(value_ - other.value_) < cdpp::TOLERANCE;
}

TValBool Real::Less(const Real &other) const {
  return IsUndefined() != other.IsUndefined() ? TValBool::tundef : TValBool(value_ < other.value_);
}

std::istream &operator>>(std::istream &in, Real &real) {
  Value value = NAN;
  if ((in >> std::ws).peek() == '?') in.ignore();
  else in >> value;
  real = value;
  return in;
}

std::string int2Str(int number) { return std::to_string(number); }
std::string lowerCase(const std::string &text) { return cdpp::mapped(text, tolower); }
std::string upcase(const std::string &text) { return cdpp::mapped(text, toupper); }
std::string operator+(const std::string &text, long number) { return text + cdpp::format("%02ld", number); }
std::string operator+(const std::string &text, double number) { return text + cdpp::format("%03.3g", number); }
bool isDigitOrSpace(const std::string &text) { return text.find_first_not_of("0123456789 \t") == std::string::npos; }

bool isNumeric(const std::string &text) {
  const char *at = text.c_str();
  double number;
  return cdpp::readNumber(at, number) && !*at && number == number;
}

std::string trimSpaces(const std::string &text) {
  const size_t first = text.find_first_not_of(" \t\r\n");
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}
