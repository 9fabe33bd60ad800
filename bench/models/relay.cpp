// The relay of ../workloads.ts, on the C++ SDK.
#include <memory>
#include <string>

#include "rise.hpp"

constexpr long modulus = 1000003;

class Relay : public rise::Engine {
 public:
  explicit Relay(rise::Context& context)
      : increment(std::stol(context.param("increment", "0"))),
        isSource(context.param("sends", "") == "always"),
        isLinked(context.param("isLinked", "") == "true"),
        next(context.param("sends", "") == "answers" ? rise::never : rise::Time()) {
    inputs = {"in"};
    outputs = {"out"};
  }

  rise::Time nextTime() override { return next; }

  void output(rise::Time, rise::Output& out) override { out.send("out", (total + increment) % modulus); }

  void transition(rise::Time time, const rise::Bag& bag) override {
    if (isSource) {
      total++;
      next = time + rise::second;
      return;
    }
    total = 0;
    for (const auto& [port, value] : bag) total += value.as<long>();
    next = !bag.empty() && isLinked ? time : rise::never;
  }

 private:
  const long increment;
  const bool isSource, isLinked;
  long total = 0;
  rise::Time next;
};

int main() {
  return rise::serve([](rise::Context& context) { return std::make_unique<Relay>(context); });
}
