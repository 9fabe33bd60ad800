// The conformance suite's reference models in Cadmium v2. docs/cpp-java-engines.md says how to compile and test them.
#include "rise_cadmium.hpp"

using cadmium::Atomic;
using cadmium::Coupled;
using cadmium::Port;
using Text = std::string;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Sends each text of a list after its advance. An empty text is not sent.
struct Script : Atomic<std::size_t> {
  using Steps = std::vector<std::pair<double, Text>>;
  Port<Text> out = addOutPort<Text>("out");
  Steps steps;

  Script(const Text& name, Steps given) : Atomic(name, 0), steps(std::move(given)) {}
  double timeAdvance(const std::size_t& done) const override { return done < steps.size() ? steps[done].first : infinity; }
  void output(const std::size_t& done) const override {
    if (!steps[done].second.empty()) out->addMessage(steps[done].second);
  }
  void internalTransition(std::size_t& done) const override { done++; }
  void externalTransition(std::size_t&, double) const override {}
};

struct Timer : Atomic<Text> {
  Port<Text> in = addInPort<Text>("in"), out = addOutPort<Text>("out");

  explicit Timer(const Text& name) : Atomic(name, "never") {}
  double timeAdvance(const Text& kept) const override { return kept == "never" ? infinity : rise::Value(kept).as<double>(); }
  void output(const Text& kept) const override { out->addMessage(kept); }
  void internalTransition(Text& kept) const override { kept = "never"; }
  void externalTransition(Text& kept, double) const override { kept = in->getBag().back(); }
};

struct Held {
  std::vector<Text> values;
  friend std::ostream& operator<<(std::ostream& log, const Held& held) { return log << held.values.size(); }
};

struct Echo : Atomic<Held> {
  Port<Text> in = addInPort<Text>("in"), out = addOutPort<Text>("out");

  explicit Echo(const Text& name) : Atomic(name, {}) {}
  double timeAdvance(const Held& held) const override { return held.values.empty() ? infinity : 0; }
  void output(const Held& held) const override {
    for (const Text& value : held.values) out->addMessage(value);
  }
  void internalTransition(Held& held) const override { held.values.clear(); }
  void externalTransition(Held& held, double) const override {
    for (const Text& value : in->getBag()) held.values.push_back(value);
  }
};

struct Witness : Atomic<Text> {
  Port<Text> a = addInPort<Text>("a"), b = addInPort<Text>("b"), out = addOutPort<Text>("out");

  explicit Witness(const Text& name) : Atomic(name, "start") {}
  double timeAdvance(const Text& report) const override { return report.empty() ? infinity : 1; }
  void output(const Text& report) const override { out->addMessage(report); }
  void internalTransition(Text& report) const override { report.clear(); }
  void externalTransition(Text& report, double elapsed) const override {
    report = "external " + std::to_string(std::llround(elapsed * 1000)) + listed(a) + listed(b);
  }
  void confluentTransition(Text& report, double) const override { report = "confluent" + listed(a) + listed(b); }

  static Text listed(const Port<Text>& port) {
    std::vector<Text> values = port->getBag();
    std::sort(values.begin(), values.end());
    Text list = " " + port->getId() + "=";
    for (std::size_t i = 0; i < values.size(); i++) list += (i ? "," : "") + values[i];
    return list;
  }
};

struct Mixer : Atomic<long> {
  Port<long> a = addInPort<long>("a"), b = addInPort<long>("b"), x = addOutPort<long>("x"), y = addOutPort<long>("y");

  explicit Mixer(const Text& name) : Atomic(name, 1) {}
  double timeAdvance(const long& n) const override {
    constexpr double advances[] = {0.1, 0.2, 0.1, 0, 0.3, 0.2, infinity};
    return advances[n % 7];
  }
  void output(const long& n) const override {
    if (n % 3 != 1) x->addMessage(n);
    if (n % 3 != 0) y->addMessage(n);
  }
  void internalTransition(long& n) const override { n = (3 * n + 1) % 97; }
  void externalTransition(long& n, double elapsed) const override {
    long sum = 5 * n + std::lround(elapsed * 10);
    for (const long value : a->getBag()) sum += value;
    for (const long value : b->getBag()) sum += 2 * value;
    n = (sum % 97 + 97) % 97;
  }
};

struct Inner : Coupled {
  Port<Text> a = addInPort<Text>("a"), b = addInPort<Text>("b"), out = addOutPort<Text>("out");

  explicit Inner(const Text& name) : Coupled(name) {
    const auto witness = addComponent<Witness>("witness");
    addCoupling(a, witness->a);
    addCoupling(b, witness->b);
    addCoupling(witness->out, out);
  }
};

struct Nested : Coupled {
  explicit Nested(const Text& name) : Coupled(name) {
    const auto in = addInPort<Text>("in"), out = addOutPort<Text>("out"), copy = addOutPort<Text>("copy");
    const auto echo = addComponent<Echo>("echo");
    const auto inner = addComponent<Inner>("inner");
    addCoupling(in, echo->in);
    addCoupling(in, inner->a);
    addCoupling(echo->out, inner->b);
    addCoupling(echo->out, copy);
    addCoupling(inner->out, out);
  }
};

struct Meeting : Coupled {
  explicit Meeting(const Text& name) : Coupled(name) {
    const auto twice = addComponent<Script>("twice", Script::Steps{{0.1, ""}, {0.2, "x"}});
    const auto once = addComponent<Script>("once", Script::Steps{{0.3, "y"}});
    const auto witness = addComponent<Witness>("witness");
    const auto timer = addComponent<Timer>("timer");
    addCoupling(addInPort<Text>("a"), witness->a);
    addCoupling(addInPort<Text>("in"), timer->in);
    addCoupling(timer->out, witness->b);
    addCoupling(twice->out, witness->a);
    addCoupling(once->out, witness->b);
    addCoupling(witness->out, addOutPort<Text>("out"));
  }
};

int main() {
  return rise::serveCadmium([](rise::CadmiumDomain& domain) -> std::shared_ptr<cadmium::Component> {
    const Text name = domain.context.param("model", "mixer");
    const Script::Steps pulses{{0, "1"}, {0.1, "2"}, {0.2, "3"}, {0, "4"}, {0.7, "5"}};
    if (name == "pulse") return std::make_shared<Script>(name, pulses);
    if (name == "timer") return std::make_shared<Timer>(name);
    if (name == "echo") return std::make_shared<Echo>(name);
    if (name == "witness") return std::make_shared<Witness>(name);
    if (name == "mixer") return std::make_shared<Mixer>(name);
    if (name == "nested") return std::make_shared<Nested>(name);
    if (name == "meeting") return std::make_shared<Meeting>(name);
    throw rise::BadInput("no such model: " + name);
  });
}
