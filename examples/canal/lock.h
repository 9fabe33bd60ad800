#ifndef LOCK_H
#define LOCK_H

#include <list>

#include "atomic.h"

class Lock : public Atomic {
 public:
  Lock(const string &name = "Lock");
  string className() const { return "Lock"; }

 protected:
  Model &initFunction();
  Model &externalFunction(const ExternalMessage &message);
  Model &internalFunction(const InternalMessage &message);
  Model &outputFunction(const InternalMessage &message);

 private:
  Model &admit();

  const Port &arrive;
  Port &lifted;
  unsigned capacity;
  Time patience;
  Time stroke;

  enum { empty, loading, rising, falling } phase;
  list<Value> outside;
  list<Value> inside;
};

#endif
