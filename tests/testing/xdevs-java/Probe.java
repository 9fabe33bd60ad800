// A domain for engine-adapters.slow.test.ts. It does what tests/testing/model-probe.cpp does, and has models to refuse.

import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.SortedSet;
import java.util.TreeSet;
import rise.XdevsDomain;
import xdevs.core.modeling.Atomic;
import xdevs.core.modeling.Component;
import xdevs.core.modeling.Coupled;
import xdevs.core.modeling.Coupling;
import xdevs.core.modeling.Port;

public class Probe {
  record Place(double x, String name) {}

  static class Job {
    final long id;
    boolean urgent;
    List<Place> route;

    Job(long id) { this.id = id; }
  }

  /** Sends each input back on the port of the same name, after the last advance that it was given. */
  static class Mirror extends Atomic {
    final Port<Double> advance = new Port<>("advance"), number = new Port<>("number"), numberOut = new Port<>("number");
    final Port<Job> job = new Port<>("job"), jobOut = new Port<>("job");
    List<Double> numbers = List.of();
    List<Job> jobs = List.of();
    double wait = Double.POSITIVE_INFINITY;

    Mirror() {
      getInPorts().addAll(List.of(advance, number, job));
      getOutPorts().addAll(List.of(numberOut, jobOut));
    }

    public double ta() { return wait; }
    public void lambda() {
      numbers.forEach(numberOut::addValue);
      jobs.forEach(jobOut::addValue);
    }
    public void deltint() { throw new IllegalStateException("broken"); }
    public void deltext(double elapsed) {
      System.out.println("elapsed " + elapsed);
      numbers = List.copyOf(number.getValues());
      jobs = List.copyOf(job.getValues());
      wait = advance.isEmpty() ? 0 : advance.getValues().iterator().next();
    }
    public void deltcon(double elapsed) { deltext(elapsed); }
  }

  /** Answers a word with the collection that it names. It knows the word by ==, as many models do. */
  static class Sorter extends Atomic {
    final Port<String> in = new Port<>("in");
    final Port<Queue<Integer>> queue = new Port<>("queue");
    final Port<SortedSet<Integer>> set = new Port<>("set");
    String word;

    Sorter() {
      getInPorts().add(in);
      getOutPorts().addAll(List.of(queue, set));
    }

    public double ta() { return word == null ? Double.POSITIVE_INFINITY : 0; }
    public void lambda() {
      SortedSet<Integer> numbers = new TreeSet<>(word == "rising" ? null : Comparator.<Integer>reverseOrder());
      numbers.addAll(List.of(1, 2));
      if (word == "heap") queue.addValue(new PriorityQueue<>(numbers));
      else set.addValue(numbers);
    }
    public void deltint() {}
    public void deltext(double elapsed) { word = in.getValues().iterator().next(); }
    public void deltcon(double elapsed) {}
  }

  static class Growing extends Coupled {
    public boolean structuralTransition() { return true; }
  }

  static Component build(XdevsDomain domain) {
    domain.unit(Duration.ofNanos(domain.param("unit", 1_000_000_000L)));
    String name = domain.param("model", "mirror");
    if (name.equals("mirror")) return new Mirror();
    if (name.equals("sorter")) return new Sorter();
    if (name.equals("growing")) return new Growing();
    Coupled top = new Coupled();
    Port<String> in = new Port<>("in"), out = new Port<>("out");
    top.getInPorts().add(in);
    top.getOutPorts().add(out);
    if (name.equals("through")) top.getEIC().add(new Coupling<>(in, out));
    return top;
  }

  public static void main(String[] args) { XdevsDomain.serve(Probe::build); }
}
