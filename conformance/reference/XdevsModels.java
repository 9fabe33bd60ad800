// The conformance suite's reference models in xDEVS for Java. docs/cpp-java-engines.md says how to compile and test them.

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import rise.XdevsDomain;
import xdevs.core.modeling.Atomic;
import xdevs.core.modeling.Component;
import xdevs.core.modeling.Coupled;
import xdevs.core.modeling.Port;

public class XdevsModels {
  static final double INFINITY = Double.POSITIVE_INFINITY;

  static <T> Port<T> input(Component owner, String name) {
    Port<T> port = new Port<>(name);
    owner.addInPort(port);
    return port;
  }

  static <T> Port<T> output(Component owner, String name) {
    Port<T> port = new Port<>(name);
    owner.addOutPort(port);
    return port;
  }

  /** These models start in the state that their constructors give them. */
  abstract static class Model extends Atomic {
    Model(String name) { super(name); }

    public void initialize() {}
    public void exit() {}
  }

  /** Sends each text of a list after its advance. An empty text is not sent. */
  static class Script extends Model {
    final Port<String> out = output(this, "out");
    final List<Double> advances;
    final List<String> texts;
    int done;

    Script(String name, List<Double> advances, List<String> texts) {
      super(name);
      this.advances = advances;
      this.texts = texts;
    }

    public double ta() { return done < advances.size() ? advances.get(done) : INFINITY; }
    public void lambda() {
      if (!texts.get(done).isEmpty()) out.addValue(texts.get(done));
    }
    public void deltint() { done++; }
    public void deltext(double elapsed) {}
  }

  static class Timer extends Model {
    final Port<String> in = input(this, "in"), out = output(this, "out");
    String kept = "never";

    Timer() { super("timer"); }

    public double ta() { return kept.equals("never") ? INFINITY : Double.parseDouble(kept); }
    public void lambda() { out.addValue(kept); }
    public void deltint() { kept = "never"; }
    public void deltext(double elapsed) { kept = in.getSingleValue(); }
  }

  static class Echo extends Model {
    final Port<String> in = input(this, "in"), out = output(this, "out");
    final List<String> held = new ArrayList<>();

    Echo() { super("echo"); }

    public double ta() { return held.isEmpty() ? INFINITY : 0; }
    public void lambda() { held.forEach(out::addValue); }
    public void deltint() { held.clear(); }
    public void deltext(double elapsed) { held.addAll(in.getValues()); }
  }

  static class Witness extends Model {
    final Port<String> a = input(this, "a"), b = input(this, "b"), out = output(this, "out");
    String report = "start";

    Witness() { super("witness"); }

    public double ta() { return report == null ? INFINITY : 1; }
    public void lambda() { out.addValue(report); }
    public void deltint() { report = null; }
    public void deltext(double elapsed) { report = "external " + Math.round(elapsed * 1000) + listed(a) + listed(b); }
    public void deltcon(double elapsed) { report = "confluent" + listed(a) + listed(b); }

    static String listed(Port<String> port) {
      return " " + port.getName() + "=" + port.getValues().stream().sorted().collect(Collectors.joining(","));
    }
  }

  static class Mixer extends Model {
    static final double[] ADVANCES = {0.1, 0.2, 0.1, 0, 0.3, 0.2, INFINITY};
    final Port<Long> a = input(this, "a"), b = input(this, "b");
    final Port<Integer> x = output(this, "x"), y = output(this, "y");
    int n = 1;

    Mixer() { super("mixer"); }

    public double ta() { return ADVANCES[n % 7]; }
    public void lambda() {
      if (n % 3 != 1) x.addValue(n);
      if (n % 3 != 0) y.addValue(n);
    }
    public void deltint() { n = (3 * n + 1) % 97; }
    public void deltext(double elapsed) {
      long sum = 5 * n + Math.round(elapsed * 10);
      for (long value : a.getValues()) sum += value;
      for (long value : b.getValues()) sum += 2 * value;
      n = Math.floorMod(sum, 97);
    }
  }

  static class Inner extends Coupled {
    final Port<String> a = input(this, "a"), b = input(this, "b"), out = output(this, "out");

    Inner() {
      super("inner");
      Witness witness = new Witness();
      addComponent(witness);
      addCoupling(a, witness.a);
      addCoupling(b, witness.b);
      addCoupling(witness.out, out);
    }
  }

  static class Nested extends Coupled {
    Nested() {
      super("nested");
      Port<String> in = input(this, "in"), out = output(this, "out"), copy = output(this, "copy");
      Echo echo = new Echo();
      Inner inner = new Inner();
      List.of(echo, inner).forEach(this::addComponent);
      addCoupling(in, echo.in);
      addCoupling(in, inner.a);
      addCoupling(echo.out, inner.b);
      addCoupling(echo.out, copy);
      addCoupling(inner.out, out);
    }
  }

  static class Meeting extends Coupled {
    Meeting() {
      super("meeting");
      Script twice = new Script("twice", List.of(0.1, 0.2), List.of("", "x"));
      Script once = new Script("once", List.of(0.3), List.of("y"));
      Witness witness = new Witness();
      Timer timer = new Timer();
      List.of(twice, once, timer, witness).forEach(this::addComponent);
      addCoupling(input(this, "a"), witness.a);
      addCoupling(input(this, "in"), timer.in);
      addCoupling(timer.out, witness.b);
      addCoupling(twice.out, witness.a);
      addCoupling(once.out, witness.b);
      addCoupling(witness.out, output(this, "out"));
    }
  }

  static Component build(String name) {
    switch (name) {
      case "pulse": return new Script(name, List.of(0.0, 0.1, 0.2, 0.0, 0.7), List.of("1", "2", "3", "4", "5"));
      case "timer": return new Timer();
      case "echo": return new Echo();
      case "witness": return new Witness();
      case "mixer": return new Mixer();
      case "nested": return new Nested();
      case "meeting": return new Meeting();
      default: throw new XdevsDomain.Problem("no such model: " + name);
    }
  }

  public static void main(String[] args) {
    XdevsDomain.serve(domain -> build(domain.param("model", "mixer")));
  }
}
