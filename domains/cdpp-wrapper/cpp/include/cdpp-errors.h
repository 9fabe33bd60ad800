#ifndef CDPP_ERRORS_H
#define CDPP_ERRORS_H

#include "cdpp-standard.h"

class MException {
 public:
  typedef std::list<std::string> TextList;
  typedef std::list<std::string> LocationList;

  MException(const std::string &description = "") : description_(description) {}
  virtual ~MException() {}

  virtual const std::string type() const { return "MException"; }
  const std::string &description() const { return description_; }
  const TextList &textList() const { return texts_; }
  const LocationList &locationList() const { return locations_; }
  MException &addText(const std::string &text);
  MException &addLocation(const std::string &location);
  std::ostream &print(std::ostream &out) const;

 private:
  std::string description_;
  TextList texts_;
  LocationList locations_;
};

inline std::ostream &operator<<(std::ostream &out, const MException &error) { return error.print(out); }

#define CDPP_EXCEPTION(Name, Base)                                   \
  class Name : public Base {                                         \
   public:                                                           \
    Name(const std::string &description = "") : Base(description) {} \
    const std::string type() const { return #Name; }                 \
  }

CDPP_EXCEPTION(AssertException, MException);
CDPP_EXCEPTION(InvalidMessageException, MException);
CDPP_EXCEPTION(InvalidModelIdException, MException);
CDPP_EXCEPTION(InvalidProcessorIdException, MException);
CDPP_EXCEPTION(InvalidAtomicTypeException, MException);
CDPP_EXCEPTION(InvalidPortRequest, MException);
CDPP_EXCEPTION(InvalidDistribution, MException);
CDPP_EXCEPTION(IniException, MException);
CDPP_EXCEPTION(IniRequestException, IniException);

namespace cdpp {
std::string location(const char *file, int line);
void refute(const char *claim, const std::string &text, const std::string &where) __attribute__((noreturn));
}  // namespace cdpp

// Each is a block, since models use them with and without a semicolon.
#define MEXCEPTION_LOCATION() cdpp::location(__FILE__, __LINE__)
#define MASSERTMSG(claim, text) \
  if (claim) {                  \
  } else {                      \
    cdpp::refute(#claim, text, MEXCEPTION_LOCATION()); \
  }
#define MASSERT(claim) MASSERTMSG(claim, "")
#define MASSERT_ERR(text) \
  { throw MException(text); }
#define MTHROW(error)                           \
  {                                             \
    (error).addLocation(MEXCEPTION_LOCATION()); \
    throw error;                                \
  }

#endif
