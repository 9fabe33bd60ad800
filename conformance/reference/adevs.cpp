// The conformance suite's reference models in adevs. docs/cpp-java-engines.md says how to compile and test them.
#include "rise_adevs.hpp"

using adevs::pin_t;
using Events = std::list<adevs::PinValue<>>;
using Text = std::string;

const double infinity = adevs_inf<double>();

template <class T>
std::vector<T> valuesOn(pin_t pin, const Events& bag) {
  std::vector<T> values;
  for (const auto& event : bag) {
    if (event.pin == pin) values.push_back(std::any_cast<T>(event.value));
  }
  return values;
}

/// adevs has no default confluent transition.
struct Atomic : adevs::Atomic<> {
  void delta_conf(const Events& bag) override {
    delta_int();
    delta_ext(0, bag);
  }
};

/// Sends each text of a list after its advance. An empty text is not sent.
struct Script : Atomic {
  using Steps = std::vector<std::pair<double, Text>>;
  const pin_t out;
  Steps steps;
  std::size_t done = 0;

  explicit Script(Steps given) : steps(std::move(given)) {}
  double ta() override { return done < steps.size() ? steps[done].first : infinity; }
  void output_func(Events& events) override {
    if (!steps[done].second.empty()) events.emplace_back(out, steps[done].second);
  }
  void delta_int() override { done++; }
  void delta_ext(double, const Events&) override {}
};

struct Timer : Atomic {
  const pin_t in, out;
  Text kept = "never";

  double ta() override { return kept == "never" ? infinity : rise::Value(kept).as<double>(); }
  void output_func(Events& events) override { events.emplace_back(out, kept); }
  void delta_int() override { kept = "never"; }
  void delta_ext(double, const Events& bag) override { kept = valuesOn<Text>(in, bag).back(); }
};

struct Echo : Atomic {
  const pin_t in, out;
  Events held;

  double ta() override { return held.empty() ? infinity : 0; }
  void output_func(Events& events) override { events = held; }
  void delta_int() override { held.clear(); }
  void delta_ext(double, const Events& bag) override {
    for (const auto& event : bag) held.emplace_back(out, event.value);
  }
};

struct Witness : Atomic {
  const pin_t a, b, out;
  Text report = "start";

  double ta() override { return report.empty() ? infinity : 1; }
  void output_func(Events& events) override { events.emplace_back(out, report); }
  void delta_int() override { report.clear(); }
  void delta_ext(double elapsed, const Events& bag) override {
    report = "external " + std::to_string(std::llround(elapsed * 1000)) + " a=" + listed(a, bag) + " b=" + listed(b, bag);
  }
  void delta_conf(const Events& bag) override { report = "confluent a=" + listed(a, bag) + " b=" + listed(b, bag); }

  static Text listed(pin_t pin, const Events& bag) {
    std::vector<Text> values = valuesOn<Text>(pin, bag);
    std::sort(values.begin(), values.end());
    Text list;
    for (std::size_t i = 0; i < values.size(); i++) list += (i ? "," : "") + values[i];
    return list;
  }
};

struct Mixer : Atomic {
  const pin_t a, b, x, y;
  long n = 1;

  double ta() override {
    const double advances[] = {0.1, 0.2, 0.1, 0, 0.3, 0.2, infinity};
    return advances[n % 7];
  }
  void output_func(Events& events) override {
    if (n % 3 != 1) events.emplace_back(x, n);
    if (n % 3 != 0) events.emplace_back(y, n);
  }
  void delta_int() override { n = (3 * n + 1) % 97; }
  void delta_ext(double elapsed, const Events& bag) override {
    long sum = 5 * n + std::lround(elapsed * 10);
    for (const long value : valuesOn<long>(a, bag)) sum += value;
    for (const long value : valuesOn<long>(b, bag)) sum += 2 * value;
    n = (sum % 97 + 97) % 97;
  }
};

struct Coupled : adevs::Coupled<> {
  /// Adds an atomic, and couples its input pins to it.
  template <class Model, class... Pins>
  std::shared_ptr<Model> add(Model model, Pins... inputs) {
    const auto added = std::make_shared<Model>(std::move(model));
    add_atomic(added);
    (create_coupling((*added).*inputs, added), ...);
    return added;
  }
};

struct Inner : Coupled {
  const pin_t a, b, out;

  Inner() {
    const auto witness = add(Witness(), &Witness::a, &Witness::b);
    create_coupling(a, witness->a);
    create_coupling(b, witness->b);
    create_coupling(witness->out, out);
  }
};

struct Nested : Coupled {
  const pin_t in, out, copy;

  Nested() {
    const auto echo = add(Echo(), &Echo::in);
    const auto inner = std::make_shared<Inner>();
    add_coupled_model(inner);
    create_coupling(in, echo->in);
    create_coupling(in, inner->a);
    create_coupling(echo->out, inner->b);
    create_coupling(echo->out, copy);
    create_coupling(inner->out, out);
  }
};

struct Meeting : Coupled {
  const pin_t a, in, out;

  Meeting() {
    const auto witness = add(Witness(), &Witness::a, &Witness::b);
    const auto timer = add(Timer(), &Timer::in);
    create_coupling(a, witness->a);
    create_coupling(in, timer->in);
    create_coupling(timer->out, witness->b);
    create_coupling(add(Script({{0.1, ""}, {0.2, "x"}}))->out, witness->a);
    create_coupling(add(Script({{0.3, "y"}}))->out, witness->b);
    create_coupling(witness->out, out);
  }
};

using Pins = std::vector<std::pair<Text, pin_t>>;

template <class Held = Text>
void namePorts(rise::AdevsDomain<>& domain, const Pins& inputs, const Pins& outputs) {
  for (const auto& [name, pin] : inputs) domain.input<Held>(name, pin);
  for (const auto& [name, pin] : outputs) domain.output<Held>(name, pin);
}

int main() {
  return rise::serveAdevs([](rise::AdevsDomain<>& domain) {
    const Text name = domain.context.param("model", "mixer");
    const auto top = std::make_shared<Coupled>();
    if (name == "pulse") {
      const auto pulse = top->add(Script({{0, "1"}, {0.1, "2"}, {0.2, "3"}, {0, "4"}, {0.7, "5"}}));
      namePorts(domain, {}, {{"out", pulse->out}});
    } else if (name == "timer") {
      const auto timer = top->add(Timer(), &Timer::in);
      namePorts(domain, {{"in", timer->in}}, {{"out", timer->out}});
    } else if (name == "echo") {
      const auto echo = top->add(Echo(), &Echo::in);
      namePorts(domain, {{"in", echo->in}}, {{"out", echo->out}});
    } else if (name == "witness") {
      const auto witness = top->add(Witness(), &Witness::a, &Witness::b);
      namePorts(domain, {{"a", witness->a}, {"b", witness->b}}, {{"out", witness->out}});
    } else if (name == "mixer") {
      const auto mixer = top->add(Mixer(), &Mixer::a, &Mixer::b);
      namePorts<long>(domain, {{"a", mixer->a}, {"b", mixer->b}}, {{"x", mixer->x}, {"y", mixer->y}});
    } else if (name == "nested") {
      const auto nested = std::make_shared<Nested>();
      top->add_coupled_model(nested);
      namePorts(domain, {{"in", nested->in}}, {{"out", nested->out}, {"copy", nested->copy}});
    } else if (name == "meeting") {
      const auto meeting = std::make_shared<Meeting>();
      top->add_coupled_model(meeting);
      namePorts(domain, {{"a", meeting->a}, {"in", meeting->in}}, {{"out", meeting->out}});
    } else {
      throw rise::BadInput("no such model: " + name);
    }
    return top;
  });
}
