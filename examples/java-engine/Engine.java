// A Parallel DEVS engine on the RISE pipe protocol, with the conformance suite's seven reference models. Needs Java 17.
//
// Test it with:  javac -d classes Engine.java && rise conform --command "java -cp classes Engine"

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

public class Engine {
  // Time is whole nanoseconds, and null is infinity. A long would do for 292 years.
  static final long TENTH = 100_000_000;

  record Event(String port, String value) {}

  // The engine

  interface Atomic {
    BigInteger advance();

    List<Event> output();

    void internal();

    default void external(BigInteger elapsed, List<Event> bag) {}

    default void confluent(List<Event> bag) {
      internal();
      external(BigInteger.ZERO, bag);
    }
  }

  interface Processor {
    BigInteger next();

    List<Event> output();

    void transition(BigInteger time, List<Event> bag);
  }

  /** Keeps one atomic's clock. */
  static class Simulator implements Processor {
    final Atomic model;
    BigInteger last = BigInteger.ZERO;

    Simulator(Atomic model) { this.model = model; }

    public BigInteger next() {
      BigInteger advance = model.advance();
      return advance == null ? null : last.add(advance);
    }

    public List<Event> output() { return model.output(); }

    public void transition(BigInteger time, List<Event> bag) {
      if (!time.equals(next())) model.external(time.subtract(last), bag);
      else if (bag.isEmpty()) model.internal();
      else model.confluent(bag);
      last = time;
    }
  }

  /** A coupled model. A coupling is "part.port part.port", where an empty part is the coupled model itself. */
  static class Coordinator implements Processor {
    final Map<String, Processor> parts;
    final String[] couplings;
    final Map<String, List<Event>> bags = new HashMap<>();

    Coordinator(Map<String, Processor> parts, String... couplings) {
      this.parts = new TreeMap<>(parts);
      this.couplings = couplings;
    }

    public BigInteger next() {
      return parts.values().stream().map(Processor::next).filter(t -> t != null).min(BigInteger::compareTo).orElse(null);
    }

    void route(String sender, List<Event> bag) {
      for (Event event : bag) {
        for (String coupling : couplings) {
          String[] ends = coupling.split("[ .]");
          if (!ends[0].equals(sender) || !ends[1].equals(event.port)) continue;
          bags.computeIfAbsent(ends[2], name -> new ArrayList<>()).add(new Event(ends[3], event.value));
        }
      }
    }

    List<Event> take(String name) { return bags.containsKey(name) ? bags.remove(name) : List.of(); }

    public List<Event> output() {
      BigInteger time = next();
      parts.forEach((name, part) -> { if (time.equals(part.next())) route(name, part.output()); });
      return take("");
    }

    // One round only: what it schedules for the same time waits for the next call.
    public void transition(BigInteger time, List<Event> bag) {
      route("", bag);
      parts.forEach((name, part) -> {
        if (time.equals(part.next()) || bags.containsKey(name)) part.transition(time, take(name));
      });
    }
  }

  // The reference models

  /** An item of a list of tenths of a second, or infinity beyond its end. */
  static BigInteger tenths(int index, int... list) {
    return index < list.length ? BigInteger.valueOf(list[index] * TENTH) : null;
  }

  static class Pulse implements Atomic {
    int sent = 0;

    public BigInteger advance() { return tenths(sent, 0, 1, 2, 0, 7); }
    public List<Event> output() { return List.of(new Event("out", String.valueOf(sent + 1))); }
    public void internal() { sent++; }
  }

  static class Timer implements Atomic {
    String text = "never";

    public BigInteger advance() {
      return text.equals("never") ? null : new BigDecimal(text).movePointRight(9).toBigInteger();
    }
    public List<Event> output() { return List.of(new Event("out", text)); }
    public void internal() { text = "never"; }
    public void external(BigInteger elapsed, List<Event> bag) { text = bag.get(0).value; }
  }

  static class Echo implements Atomic {
    List<Event> held = new ArrayList<>();

    public BigInteger advance() { return held.isEmpty() ? null : BigInteger.ZERO; }
    public List<Event> output() { return held; }
    public void internal() { held = new ArrayList<>(); }
    public void external(BigInteger elapsed, List<Event> bag) {
      for (Event event : bag) held.add(new Event("out", event.value));
    }
  }

  static class Witness implements Atomic {
    String report = "start";

    public BigInteger advance() { return report == null ? null : BigInteger.valueOf(10 * TENTH); }
    public List<Event> output() { return List.of(new Event("out", report)); }
    public void internal() { report = null; }
    public void external(BigInteger elapsed, List<Event> bag) {
      report = "external " + Math.round(elapsed.doubleValue() / 1e6) + on("a", bag) + on("b", bag);
    }
    public void confluent(List<Event> bag) { report = "confluent" + on("a", bag) + on("b", bag); }

    static String on(String port, List<Event> bag) {
      var values = bag.stream().filter(event -> event.port.equals(port)).map(Event::value).sorted().toList();
      return " " + port + "=" + String.join(",", values);
    }
  }

  static class Mixer implements Atomic {
    int n = 1;

    public BigInteger advance() { return tenths(n % 7, 1, 2, 1, 0, 3, 2); }
    public List<Event> output() {
      Event x = new Event("x", String.valueOf(n)), y = new Event("y", x.value);
      return n % 3 == 0 ? List.of(x) : n % 3 == 1 ? List.of(y) : List.of(x, y);
    }
    public void internal() { n = (3 * n + 1) % 97; }
    public void external(BigInteger elapsed, List<Event> bag) {
      long sum = 5 * n + Math.round(elapsed.doubleValue() / TENTH);
      for (Event event : bag) sum += Long.parseLong(event.value) * (event.port.equals("a") ? 1 : 2);
      n = Math.floorMod(sum, 97);
    }
  }

  /** Sends a value after the last of its time advances. */
  static class Alarm implements Atomic {
    final String value;
    final int[] advances;
    int fired = 0;

    Alarm(String value, int... advances) {
      this.value = value;
      this.advances = advances;
    }

    public BigInteger advance() { return tenths(fired, advances); }
    public List<Event> output() { return fired == advances.length - 1 ? List.of(new Event("out", value)) : List.of(); }
    public void internal() { fired++; }
  }

  record Model(Processor top, List<String> inputs, List<String> outputs) {}

  static Model build(String name) {
    List<String> in = List.of("in"), ab = List.of("a", "b"), out = List.of("out");
    return switch (name) {
      case "pulse" -> new Model(new Simulator(new Pulse()), List.of(), out);
      case "timer" -> new Model(new Simulator(new Timer()), in, out);
      case "echo" -> new Model(new Simulator(new Echo()), in, out);
      case "witness" -> new Model(new Simulator(new Witness()), ab, out);
      case "mixer" -> new Model(new Simulator(new Mixer()), ab, List.of("x", "y"));
      case "nested" -> {
        var inner = new Coordinator(Map.of("w", new Simulator(new Witness())), ".a w.a", ".b w.b", "w.out .out");
        var top = new Coordinator(Map.of("echo", new Simulator(new Echo()), "inner", inner),
            ".in echo.in", ".in inner.a", "echo.out inner.b", "echo.out .copy", "inner.out .out");
        yield new Model(top, in, List.of("out", "copy"));
      }
      case "meeting" -> {
        Map<String, Processor> parts = Map.of("twice", new Simulator(new Alarm("x", 1, 2)),
            "once", new Simulator(new Alarm("y", 3)), "t", new Simulator(new Timer()), "w", new Simulator(new Witness()));
        var top = new Coordinator(parts, ".a w.a", ".in t.in", "twice.out w.a", "once.out w.b", "t.out w.b", "w.out .out");
        yield new Model(top, List.of("a", "in"), out);
      }
      default -> null;
    };
  }

  // The pipe. This is the part to keep when you put your own engine behind it.

  static Processor top;

  static Map<String, Object> nextTime() {
    Map<String, Object> reply = new TreeMap<>();
    reply.put("next", top.next() == null ? null : top.next().toString());
    return reply;
  }

  static Map<String, Object> answer(Map<?, ?> request) {
    switch ((String) request.get("op")) {
      case "start" -> {
        String name = ((Map<?, ?>) request.get("params")).get("model") instanceof String given ? given : "mixer";
        Model model = build(name);
        if (model == null) return Map.of("error", "no such model: " + name);
        top = model.top;
        Map<String, Object> reply = nextTime();
        reply.putAll(Map.of("inputs", model.inputs, "outputs", model.outputs));
        return reply;
      }
      case "output" -> {
        List<Object> events = new ArrayList<>();
        for (Event event : top.output()) events.add(Map.of("port", event.port, "value", event.value));
        return Map.of("events", events);
      }
      case "transition" -> {
        List<Event> bag = new ArrayList<>();
        for (Object item : (List<?>) request.get("events")) {
          Map<?, ?> event = (Map<?, ?>) item;
          bag.add(new Event((String) event.get("port"), (String) event.get("value")));
        }
        top.transition(new BigInteger((String) request.get("time")), bag);
        return nextTime();
      }
      default -> { return Map.of(); }
    }
  }

  public static void main(String[] args) throws IOException {
    // Standard output is for replies alone, so whatever a model prints goes to the log.
    PrintStream replies = new PrintStream(System.out, true, UTF_8);
    System.setOut(System.err);
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line; (line = requests.readLine()) != null; ) {
      Map<?, ?> request = (Map<?, ?>) new Json(line).read();
      Map<String, Object> reply;
      try {
        reply = answer(request);
      } catch (RuntimeException error) {
        // It ends the run, and the log has the stack trace.
        error.printStackTrace();
        reply = Map.of("error", error.toString());
      }
      replies.println(Json.write(reply, new StringBuilder()));
      if (request.get("op").equals("stop")) break;
    }
  }

  /** As much JSON as the pipe needs, since Java has none built in. Use your project's library in its place. */
  static class Json {
    final String text;
    int at = 0;

    Json(String text) { this.text = text; }

    /** The next character that matters. The gateway sends valid JSON, so commas and colons do not. */
    char peek() {
      while (" \t,:".indexOf(text.charAt(at)) >= 0) at++;
      return text.charAt(at);
    }

    Object read() {
      char first = peek();
      at++;
      if (first == '"') return readString();
      if (first != '{' && first != '[') {
        // No field that this engine uses is a number, true or false.
        while (",]}".indexOf(text.charAt(at)) < 0) at++;
        return null;
      }
      List<Object> items = new ArrayList<>();
      while (peek() != '}' && peek() != ']') items.add(read());
      at++;
      if (first == '[') return items;
      Map<Object, Object> fields = new HashMap<>();
      for (int i = 0; i < items.size(); i += 2) fields.put(items.get(i), items.get(i + 1));
      return fields;
    }

    String readString() {
      StringBuilder result = new StringBuilder();
      for (char c; (c = text.charAt(at++)) != '"'; result.append(c)) {
        if (c != '\\') continue;
        c = text.charAt(at++);
        if (c == 'u') c = (char) Integer.parseInt(text, at, at += 4, 16);
        else if ("bfnrt".indexOf(c) >= 0) c = "\b\f\n\r\t".charAt("bfnrt".indexOf(c));
      }
      return result.toString();
    }

    static StringBuilder write(Object value, StringBuilder json) {
      if (value instanceof String string) {
        json.append('"');
        for (char c : string.toCharArray()) {
          if (c < ' ' || c == '"' || c == '\\') json.append(String.format("\\u%04x", (int) c));
          else json.append(c);
        }
        return json.append('"');
      }
      if (value instanceof Map.Entry<?, ?> field) return write(field.getValue(), write(field.getKey(), json).append(':'));
      if (value == null) return json.append("null");
      boolean isList = value instanceof List;
      int start = json.append(isList ? '[' : '{').length();
      for (Object item : isList ? (List<?>) value : new TreeMap<>((Map<?, ?>) value).entrySet()) {
        write(item, json.length() > start ? json.append(',') : json);
      }
      return json.append(isList ? ']' : '}');
    }
  }
}
