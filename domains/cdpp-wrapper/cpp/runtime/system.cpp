// Replaces the parts of the C and C++ libraries that would make a run unrepeatable, or differ from Windows.
#include <dirent.h>
#include <dlfcn.h>
#include <strings.h>
#include <unistd.h>

#include <new>

#include "runtime.h"

#ifdef __GLIBC__
#define CDPP_AS_IN_LIBC noexcept
#else
#define CDPP_AS_IN_LIBC
#endif

// Many models leave members uninitialised, and worked because fresh memory happened to be zero.
void *operator new(size_t size) {
  if (void *memory = calloc(size ? size : 1, 1)) return memory;
  throw std::bad_alloc();
}
void operator delete(void *memory) noexcept { free(memory); }
void operator delete(void *memory, size_t) noexcept { free(memory); }

namespace cdpp {
namespace {

// SplitMix64 (Steele, Lea and Flood, 2014), started from the atomic's stream.
unsigned long long nextBits() {
  unsigned long long &state = randState();
  if (state == 0) state = static_cast<unsigned long long>(ldexp(evaluate("random"), 63));
  unsigned long long bits = state += 0x9e3779b97f4a7c15ULL;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31);
}

#ifdef __GLIBC__
// The file that a name means on Windows: in any letter case, with either slash.
std::string locate(std::string name) {
  if (name.empty() || access(name.c_str(), F_OK) == 0) return name;
  std::replace(name.begin(), name.end(), '\\', '/');
  const size_t slash = name.rfind('/');
  const std::string folder = slash == std::string::npos ? "" : locate(name.substr(0, slash)) + "/";
  std::string base = name.substr(slash + 1);
  if (DIR *entries = opendir(folder.empty() ? "." : folder.c_str())) {
    while (const dirent *entry = readdir(entries)) {
      if (strcasecmp(entry->d_name, base.c_str()) == 0) base = entry->d_name;
    }
    closedir(entries);
  }
  return folder + base;
}

FILE *openFile(const char *name, const char *mode) {
  static const auto original = reinterpret_cast<FILE *(*)(const char *, const char *)>(dlsym(RTLD_NEXT, "fopen64"));
  return original(name && mode[0] == 'r' ? locate(name).c_str() : name, mode);
}
#endif

}  // namespace
}  // namespace cdpp

// Weak, so that a model may bring its own.
#define CDPP_REPLACES extern "C" __attribute__((weak))

CDPP_REPLACES int rand() CDPP_AS_IN_LIBC { return static_cast<int>(cdpp::nextBits() >> 33) & RAND_MAX; }
CDPP_REPLACES long random() CDPP_AS_IN_LIBC { return static_cast<long>(cdpp::nextBits() >> 33); }
CDPP_REPLACES long lrand48() CDPP_AS_IN_LIBC { return static_cast<long>(cdpp::nextBits() >> 33); }
CDPP_REPLACES double drand48() CDPP_AS_IN_LIBC { return ldexp(static_cast<double>(cdpp::nextBits() >> 11), -53); }

#ifdef __GLIBC__
// File streams open their files through the second.
CDPP_REPLACES FILE *fopen(const char *name, const char *mode) { return cdpp::openFile(name, mode); }
CDPP_REPLACES FILE *fopen64(const char *name, const char *mode) { return cdpp::openFile(name, mode); }
#endif
