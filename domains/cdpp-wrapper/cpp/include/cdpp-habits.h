// Names that some models take for granted, from Windows or from CD++. Added only when a model turns out to lack one.
#ifndef CDPP_HABITS_H
#define CDPP_HABITS_H

#include <strings.h>
#include <sys/time.h>
#include <unistd.h>

#include "cdpp-model.h"

#ifndef CDPP_CLASSIC
const AtomicState::State active = AtomicState::active;
const AtomicState::State passive = AtomicState::passive;
#endif

#define UNDEFINED NAN
#define PINFINITY VTime::Inf
#define ZERO VTime::Zero
#define TRUE 1
#define FALSE 0
#define stricmp strcasecmp
#define strnicmp strncasecmp

inline int abs(unsigned number) { return abs(static_cast<int>(number)); }
inline long abs(unsigned long number) { return labs(static_cast<long>(number)); }

inline char *itoa(int number, char *text, int base) {
  const unsigned magnitude = number < 0 && base == 10 ? 0u - number : number;
  std::string digits;
  for (unsigned rest = magnitude; rest > 0 || digits.empty(); rest /= base) {
    digits.insert(0, 1, "0123456789abcdefghijklmnopqrstuvwxyz"[rest % base]);
  }
  return strcpy(text, ((number < 0 && base == 10 ? "-" : "") + digits).c_str());
}

// Nobody is at the keyboard.
inline int getch() { return EOF; }

#endif
