// The interface of CD++ atomics. It comes before every user's file, in place of atomic.h, message.h and the rest.
//
// CD++ changed its interface twice. CDPP_CLASSIC or CDPP_4 picks one, and neither means that of versions 2 and 3.
// They change only what is inline and unused by the runtime, so one runtime serves all three. All of it is C++98.
#ifndef CDPP_H
#define CDPP_H

#include "cdpp-errors.h"
#include "cdpp-messages.h"
#include "cdpp-model.h"
#include "cdpp-standard.h"
#include "cdpp-strings.h"
#include "cdpp-time.h"
#include "cdpp-values.h"

#ifdef CDPP_RANDOM_DEVICE
#include <random>
namespace std {
// Seeds from the atomic's own stream, so that a run can be repeated.
struct cdpp_random_device {
  typedef unsigned result_type;
  unsigned operator()() { return static_cast<unsigned>(cdpp::evaluate("random") * 4294967296.0); }
  static constexpr unsigned min() { return 0; }
  static constexpr unsigned max() { return UINT_MAX; }
};
}  // namespace std
#define random_device cdpp_random_device
#endif

namespace cdpp {
// Stands around a local that a function returns by reference or by address. The copy lasts for the next 15 calls.
template <class Kept>
Kept &outliving(const Kept &local) {
  static Kept *copies[16];
  static unsigned count;
  Kept *&copy = copies[count++ % 16];
  delete copy;
  return *(copy = new Kept(local));
}

template <class Item, size_t length>
Item *outliving(Item (&local)[length]) {
  static Item copies[16][length];
  static unsigned count;
  return std::copy(local, local + length, copies[count++ % 16]) - length;
}
}  // namespace cdpp

// Before the standard, its library had no namespace.
using namespace std;

#endif
