// What the parts of the runtime share. They are compiled as one file, main.cpp.
#ifndef CDPP_RUNTIME_H
#define CDPP_RUNTIME_H

#include "cdpp.h"

namespace cdpp {

// One line of the protocol, which channel.ts describes.
typedef std::vector<std::string> Fields;

const int REQUESTS = 3;
const int REPLIES = 4;

// Ends the process if the engine has gone.
Fields receive();
// Lines wait until `deliver`.
void post(const std::string &kind, const std::string &first = "", const std::string &second = "");
void deliver();

// Reports the calls that led here, and ends the process. It allocates nothing, since the heap may be what broke.
void fail(const char *message) __attribute__((noreturn));
void leave() __attribute__((noreturn));
void watchForFailures();

// The state of rand() for the atomic that is running, or 0 before its first number.
unsigned long long &randState();

// For recent times that were rounded, the seconds that they were made from, by nanoseconds.
std::map<long long, double> &roundedFrom();

// 0 for classic CD++, 2 for versions 2 and 3, and 4.
int version();

}  // namespace cdpp

#endif
