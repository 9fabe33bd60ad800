// The pipes to the engine, and how the process ends.
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include <atomic>
#include <exception>

#include "runtime.h"

#ifdef __GLIBC__
#include <execinfo.h>
extern "C" char __executable_start;
#endif

namespace cdpp {
namespace {

const int HEARTBEAT_MS = 100;

std::string waiting;
// Whether the engine waits for a reply.
std::atomic<bool> isBusy(false);
pthread_mutex_t writing = PTHREAD_MUTEX_INITIALIZER;

bool isSeparator(char byte) { return byte == '\n' || byte == '\t'; }

void writeAll(const char *bytes, size_t count) {
  while (count > 0) {
    const ssize_t written = write(REPLIES, bytes, count);
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) leave();
    bytes += written;
    count -= written;
  }
}

// The engine waits without hearing signals, so an empty line wakes it while an atomic is busy. And if the engine is
// killed, this is all that can stop an atomic that never returns.
void *watchEngine(void *) {
  const pid_t engine = getppid();
  for (;;) {
    pollfd requests = {REQUESTS, 0, 0};
    poll(&requests, 1, HEARTBEAT_MS);
    if (requests.revents != 0 || getppid() != engine) leave();
    pthread_mutex_lock(&writing);
    if (isBusy) writeAll("\n", 1);
    pthread_mutex_unlock(&writing);
  }
}

std::string describeException() {
  try {
    if (std::current_exception()) throw;
    return "it called terminate()";
  } catch (const MException &error) {
    std::string text = error.description();
    for (const std::string &more : error.textList()) text += (text.empty() ? "" : ". ") + more;
    return text.empty() ? "it threw " + error.type() : text;
  } catch (const std::exception &error) {
    return std::string("it threw an exception: ") + error.what();
  } catch (const std::string &text) {
    return "it threw \"" + text + "\"";
  } catch (const char *text) {
    return std::string("it threw \"") + text + "\"";
  } catch (...) {
    return "it threw an exception";
  }
}

void onSignal(int signal) {
  if (signal == SIGFPE) fail("it crashed on a division by zero (SIGFPE)");
  if (signal == SIGABRT) fail("it aborted (SIGABRT), as a failed assert or a damaged heap does");
  if (signal == SIGILL || signal == SIGTRAP) fail("it crashed on an illegal instruction (SIGILL)");
  fail("it crashed on an invalid memory access (SIGSEGV)");
}

}  // namespace

Fields receive() {
  static FILE *requests = fdopen(REQUESTS, "r");
  Fields fields(1);
  for (int byte = getc_unlocked(requests); byte != '\n'; byte = getc_unlocked(requests)) {
    if (byte == EOF) leave();
    if (byte == '\t') {
      fields.emplace_back();
      continue;
    }
    if (byte == '\\') {
      byte = getc_unlocked(requests);
      byte = byte == 'n' ? '\n' : byte == 't' ? '\t' : byte;
    }
    fields.back() += static_cast<char>(byte);
  }
  isBusy = true;
  return fields;
}

void post(const std::string &kind, const std::string &first, const std::string &second) {
  for (const std::string *field : {&kind, &first, &second}) {
    for (const char byte : *field) waiting += isSeparator(byte) ? ' ' : byte;
    waiting += field == &second ? '\n' : '\t';
  }
}

void deliver() {
  std::cout.flush();
  fflush(stdout);
  pthread_mutex_lock(&writing);
  isBusy = false;
  writeAll(waiting.data(), waiting.size());
  pthread_mutex_unlock(&writing);
  waiting.clear();
}

void leave() {
  // Whatever an atomic started goes too.
  if (getpgrp() == getpid()) kill(0, SIGKILL);
  _exit(0);
}

void fail(const char *message) {
  static char line[4000];
  int length = snprintf(line, sizeof line, "failed\t%.2000s", message);
  std::replace_if(line + strlen("failed\t"), line + length, isSeparator, ' ');
  line[length++] = '\t';
#ifdef __GLIBC__
#ifdef __PIE__
  const char *base = &__executable_start;
#else
  const char *base = nullptr;
#endif
  void *frames[48];
  const int count = backtrace(frames, 48);
  // A frame holds the address after a call, which may belong to the next line.
  for (int at = 0; at < count; at++) {
    length += sprintf(line + length, "%tx ", static_cast<char *>(frames[at]) - base - 1);
  }
#endif
  line[length++] = '\n';
  isBusy = false;
  fflush(nullptr);
  writeAll(line, length);
  leave();
}

void watchForFailures() {
  fcntl(REQUESTS, F_SETFD, FD_CLOEXEC);
  fcntl(REPLIES, F_SETFD, FD_CLOEXEC);
  pthread_t watcher;
  pthread_create(&watcher, nullptr, watchEngine, nullptr);

  // A stack of its own lets the handler report an endless recursion.
  static char spare[1 << 17];
  stack_t stack = {};
  stack.ss_sp = spare;
  stack.ss_size = sizeof spare;
  sigaltstack(&stack, nullptr);
  struct sigaction action = {};
  action.sa_handler = onSignal;
  action.sa_flags = SA_ONSTACK | SA_RESETHAND;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT}) sigaction(signal, &action, nullptr);
  signal(SIGPIPE, SIG_IGN);

  // Nothing catches an atomic's exception, so that the stack still shows where it was thrown.
  std::set_terminate([] { fail(describeException().c_str()); });
  atexit([] { fail("it called exit()"); });
#ifdef __GLIBC__
  // The first call loads a library, which a signal handler must not.
  void *frame;
  backtrace(&frame, 1);
#endif
}

}  // namespace cdpp
