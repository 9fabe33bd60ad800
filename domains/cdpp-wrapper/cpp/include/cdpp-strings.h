#ifndef CDPP_STRINGS_H
#define CDPP_STRINGS_H

#include "cdpp-values.h"

// Each reads the number that the text starts with, or gives 0. Like CD++'s, they round it to a 32-bit float.
inline float str2float(const std::string &text) { return strtof(text.c_str(), 0); }
inline Value str2Value(const std::string &text) { return str2float(text); }
inline Real str2Real(const std::string &text) { return text.c_str()[0] == '?' ? Real() : Real(str2Value(text)); }
inline int str2Int(const std::string &text) { return atoi(text.c_str()); }
inline float char2float(char digit) { return static_cast<float>(digit - '0'); }
inline std::string Value2StrReal(double number) { return Real(number).asString(); }
inline std::string substringLenght(const std::string &text, int length) { return text.substr(0, length); }

std::string int2Str(int number);
std::string lowerCase(const std::string &text);
std::string upcase(const std::string &text);
std::string trimSpaces(const std::string &text);
bool isNumeric(const std::string &text);
bool isDigitOrSpace(const std::string &text);

// A whole number gets at least two digits, and any other three significant ones.
std::string operator+(const std::string &text, long number);
std::string operator+(const std::string &text, double number);
inline std::string operator+(const std::string &text, int number) { return text + static_cast<long>(number); }
inline std::string operator+(const std::string &text, unsigned number) { return text + static_cast<long>(number); }
inline std::string operator+(const std::string &text, unsigned long number) { return text + static_cast<long>(number); }

#endif
