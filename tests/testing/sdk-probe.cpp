// Shows each part of rise.hpp from outside. The port of an input names what to do with its value, and the result leaves
// by "out" after the parameter "delay".
#include <clocale>
#include <cstdio>
#include <iostream>
#include <locale>
#include <thread>

#include "rise.hpp"

struct Commas : std::numpunct<char> {
  char do_decimal_point() const override { return ','; }
  std::string do_grouping() const override { return "\3"; }
};

const bool hasGreeted = bool(std::cout << "before main" << std::endl);

class Probe : public rise::Engine {
 public:
  explicit Probe(rise::Context& given)
      : context(given), delay(given.param("delay", rise::Time())), rounder(given, "a/b") {
    lookahead = given.param("lookahead", rise::Time());
  }

  rise::Time nextTime() override { return next; }

  void output(rise::Time, rise::Output& out) override {
    for (const std::string& result : results) out.send("out", result);
    results.clear();
  }

  void transition(rise::Time time, const rise::Bag& bag) override {
    for (const auto& [port, value] : bag) results.push_back(answer(port, value));
    next = results.empty() ? rise::never : time + delay;
  }

  void stop(rise::Time end) override { context.warn(end.text() + " of " + context.end.text()); }

 private:
  std::string answer(std::string_view port, rise::Value value) {
    if (port == "double") return rise::toText(value.as<double>());
    if (port == "int64") return rise::toText(value.as<std::int64_t>());
    if (port == "uint8") return rise::toText(value.as<std::uint8_t>());
    if (port == "bool") return rise::toText(value.as<bool>());
    if (port == "seconds") return value.as<rise::Time>().text();
    if (port == "round") return rounder(value.as<double>()).text();
    if (port == "drawn") return rounder(value.as<double>(), true).text();
    if (port == "minutes") return rise::roundAdvance(value.as<double>(), rise::minute).text();
    if (port == "random") return rise::toText(context.random(value.text()).uniform());
    if (port == "latin") return "caf\xe9";
    if (port == "throw") throw 7;
    if (port == "sleep") std::this_thread::sleep_for(std::chrono::milliseconds(value.as<int>()));
    if (port == "load") context.loaded(value.as<std::string>());
    if (port == "print") {
      std::printf("printf\n");
      std::cout << "cout " << std::cin.get() << std::endl;
    }
    return value.as<std::string>();
  }

  rise::Context& context;
  rise::Time delay, next = rise::never;
  rise::Rounder rounder;
  std::vector<std::string> results;
};

int main() {
  std::locale::global(std::locale(std::locale::classic(), new Commas));
  std::setlocale(LC_ALL, "de_DE.UTF-8");
  return rise::serve([](rise::Context& context) { return std::make_unique<Probe>(context); });
}
