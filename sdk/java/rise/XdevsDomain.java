// Makes an xDEVS model a RISE domain: call XdevsDomain.serve(domain -> new MyModel(...)) in main.
// One file, for Java 11 or later, which needs only xDEVS. See docs/cpp-java-engines.md.
// MIT licence, as the rest of rise-gateway. Clause numbers are those of docs/protocol.md.
package rise;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.function.DoubleConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
// If javac cannot find these, get xDEVS from https://github.com/iscar-ucm/xdevs.java and put it on the class path.
import xdevs.core.modeling.Atomic;
import xdevs.core.modeling.Component;
import xdevs.core.modeling.Coupled;
import xdevs.core.modeling.Coupling;
import xdevs.core.modeling.Port;

/** What a main may read and set while it builds the model. The ports of the top model are the domain's ports. */
public final class XdevsDomain {
  /** Builds a coupled or an atomic model. It is called once, at the start of a run. */
  public interface Builder {
    Component build(XdevsDomain domain) throws Exception;
  }

  /** Ends the run with this text alone, where any other exception also shows its stack. */
  public static final class Problem extends RuntimeException {
    private static final long serialVersionUID = 1;

    public Problem(String message) { super(message); }
  }

  /** Answers the gateway until it says stop, and then exits. From here on, what is printed goes to the log. */
  public static void serve(Builder builder) {
    PrintStream replies = new PrintStream(new FileOutputStream(FileDescriptor.out), false, UTF_8);
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    System.setOut(System.err);
    System.setIn(InputStream.nullInputStream());
    try {
      new Session(builder).run(requests, replies);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
    // The model's own threads must not keep the process alive.
    System.exit(0);
  }

  /** The run's seed, a whole number in decimal. */
  public final String seed = variable("RISE_SEED", "0");
  /** A folder for the domain's own files. Empty if none are wanted. */
  public final String outDir = variable("RISE_OUT_DIR", "");

  private final Map<String, String> params = new TreeMap<>();
  private final Set<String> asked = new TreeSet<>();
  private final Values values = new Values();
  private final Map<String, Port<?>> addedInputs = new LinkedHashMap<>(), addedOutputs = new LinkedHashMap<>();
  private final Map<String, Type> givenTypes = new HashMap<>();
  private final Set<String> hidden = new HashSet<>();
  private final List<Object> warnings = new ArrayList<>(), files = new ArrayList<>();
  private BigDecimal unit = BigDecimal.valueOf(1_000_000_000);
  private DoubleConsumer atEnd = end -> {};

  private XdevsDomain() {}

  /** A Param that must be there, as any type that can cross a link. */
  @SuppressWarnings("unchecked")
  public <T> T param(String name, Class<T> type) {
    asked.add(name);
    if (!params.containsKey(name)) throw new Problem("the model needs <Param Name=" + quote(name) + ">.");
    return (T) within(() -> "in the parameter " + quote(name), () -> values.read(params.get(name), type));
  }

  /** A Param, as the type of its default: 3.0 asks for a double, and 3 for an int. */
  @SuppressWarnings("unchecked")
  public <T> T param(String name, T fallback) {
    asked.add(name);
    return params.containsKey(name) ? param(name, (Class<T>) Values.classOf(fallback)) : fallback;
  }

  /** The stream of the atomic at this path below the top model (7.13). Each call starts it anew, so keep the result. */
  public Random random(String path) {
    String key = Json.write(List.of(seed, variable("RISE_SCOPE", variable("RISE_DOMAIN", "")), path));
    try {
      return new Random(ByteBuffer.wrap(MessageDigest.getInstance("SHA-256").digest(key.getBytes(UTF_8))).getLong());
    } catch (NoSuchAlgorithmException error) {
      throw new IllegalStateException(error);
    }
  }

  /** Says what a time advance of 1 means. The default is a second. */
  public void unit(Duration length) {
    if (length.isNegative() || length.isZero()) throw new Problem("the unit must be 1 ns or more, not " + length + ".");
    unit = BigDecimal.valueOf(length.toNanos());
  }

  /** A class crosses links as text of your own, and not as a JSON object of its fields. */
  public <T> void text(Class<T> type, Function<String, T> reader, Function<T, String> writer) {
    values.readers.put(type, reader);
    values.writers.put(type, value -> writer.apply(type.cast(value)));
  }

  /** Gives the type of a port that no field of the model declares. */
  public void type(String port, Type type) { givenTypes.put(port, type); }

  /** Makes an input port of any component an input of the domain too. */
  public void input(String name, Port<?> port) { addPort(addedInputs, name, port); }

  /** Makes an output port of any component an output of the domain too. */
  public void output(String name, Port<?> port) { addPort(addedOutputs, name, port); }

  /** Leaves out the top model's ports of this name. */
  public void hide(String name) { hidden.add(name); }

  /** The action gets the end time of a run that ended normally, in the model's unit, after each atomic's exit(). */
  public void atEnd(DoubleConsumer action) { atEnd = action; }

  /** Tells the user something that does not end the run. */
  public void warn(String message) { warnings.add(Map.of("message", message)); }

  /** Names a file that the model has loaded, so that a run is not resumed once it has changed (7.11). */
  public void loaded(String file) { files.add(file); }

  private static <T> void addPort(Map<String, T> ports, String name, T port) {
    if (ports.containsKey(name)) throw new Problem("two ports are named " + quote(name) + ".");
    ports.put(name, port);
  }

  private static String variable(String name, String fallback) { return System.getenv().getOrDefault(name, fallback); }

  private static String quote(String text) {
    return '"' + (text.length() > 80 ? text.substring(0, 80) + "..." : text) + '"';
  }

  /** Runs the work, and puts the place before the text of whatever it throws. */
  private static <T> T within(Supplier<String> place, Callable<T> work) {
    try {
      return work.call();
    } catch (Throwable error) {
      throw new Problem(place.get() + ", " + describe(error));
    }
  }

  /** An exception with its causes, and the frames that are the model's own. */
  private static String describe(Throwable error) {
    if (error instanceof InvocationTargetException) return describe(error.getCause());
    if (error instanceof Problem) return error.getMessage();
    StringBuilder text = new StringBuilder(error.toString());
    for (StackTraceElement frame : Arrays.copyOf(error.getStackTrace(), 12)) {
      if (frame == null || frame.getClassName().startsWith(XdevsDomain.class.getName())) break;
      text.append("\n  at ").append(frame);
    }
    return error.getCause() == null ? text.toString() : text + "\nCaused by " + describe(error.getCause());
  }

  /** Answers the four calls of section 7. */
  private static final class Session {
    final Builder builder;
    final XdevsDomain domain = new XdevsDomain();
    Simulation simulation;

    Session(Builder builder) { this.builder = builder; }

    void run(BufferedReader requests, PrintStream replies) throws IOException {
      for (String line; (line = requests.readLine()) != null; ) {
        if (line.isBlank()) continue;
        Map<String, Object> reply = new LinkedHashMap<>();
        Object op = null;
        try {
          Map<?, ?> request = (Map<?, ?>) Json.read(line);
          op = request.get("op");
          answer(String.valueOf(op), request, reply);
        } catch (Throwable error) {
          reply.clear();
          reply.put("error", describe(error));
          if ("start".equals(op)) reply.put("badInput", true);
        }
        if (!domain.warnings.isEmpty()) reply.put("warnings", domain.warnings);
        if (!domain.files.isEmpty()) reply.put("files", domain.files);
        replies.print(Json.write(reply) + "\n");
        replies.flush();
        domain.warnings.clear();
        domain.files.clear();
        if ("stop".equals(op)) return;
      }
    }

    void answer(String op, Map<?, ?> request, Map<String, Object> reply) throws Exception {
      if (op.equals("start")) {
        start((Map<?, ?>) request.get("params"));
        reply.put("inputs", simulation.inputs.keySet());
        reply.put("outputs", simulation.outputs.keySet());
        reply.put("next", nextTime());
      } else if (op.equals("stop")) {
        if (simulation != null) stop(request.get("time") == null ? simulation.now : timeOf(request));
      } else if (simulation == null) {
        throw new Problem("the engine has not been started.");
      } else if (op.equals("output")) {
        reply.put("events", simulation.output());
      } else if (op.equals("transition")) {
        for (Object item : (List<?>) request.get("events")) {
          Map<?, ?> event = (Map<?, ?>) item;
          simulation.receive((String) event.get("port"), (String) event.get("value"));
        }
        simulation.transition(timeOf(request));
        reply.put("next", nextTime());
      } else {
        throw new Problem("there is no call " + quote(op) + ".");
      }
    }

    void start(Map<?, ?> params) throws Exception {
      if (params != null) params.forEach((name, value) -> domain.params.put((String) name, (String) value));
      Component top = builder.build(domain);
      if (top == null) throw new Problem("the function that builds the model returned null.");
      simulation = new Simulation(domain, top);
    }

    void stop(BigInteger end) {
      for (Clock clock : simulation.clocks) clock.call("exit()", clock.model::exit);
      domain.atEnd.accept(domain.inUnits(end));
      for (String name : domain.params.keySet()) {
        if (domain.asked.contains(name)) continue;
        domain.warn("the model never read the parameter " + quote(name) + ". It asked for " + domain.asked + ".");
      }
    }

    String nextTime() {
      BigInteger next = simulation.next();
      return next == null ? null : next.toString();
    }

    static BigInteger timeOf(Map<?, ?> request) { return new BigInteger((String) request.get("time")); }
  }

  private double inUnits(BigInteger nanoseconds) {
    return new BigDecimal(nanoseconds).divide(unit, MathContext.DECIMAL128).doubleValue();
  }

  /**
   * One atomic's times, in whole nanoseconds, with null for infinity. xDEVS's own simulator adds floats, whose sums
   * depend on the split, so each advance is rounded here (1.3).
   */
  private static final class Clock {
    /** Arithmetic on floats leaves traces far below this part of a nanosecond. They are no rounding. */
    static final double NOISE = 1e-3;

    final XdevsDomain domain;
    final Atomic model;
    final String name;
    BigInteger last, next;
    /** As the model gave it, before rounding. */
    double advance;
    double lastMoved = -1;
    boolean hasWarned;

    Clock(XdevsDomain domain, Atomic model, String name) {
      this.domain = domain;
      this.model = model;
      this.name = name;
    }

    void call(String method, Runnable work) {
      within(() -> "in " + method + " of " + quote(name), () -> {
        work.run();
        return null;
      });
    }

    void transition(BigInteger time) {
      boolean isDue = time.equals(next);
      if (model.isInputEmpty()) {
        if (!isDue) return;
        call("deltint()", model::deltint);
      } else if (isDue) {
        // The model's own advance, so that sigma - e is 0 even where the advance was rounded.
        call("deltcon()", () -> model.deltcon(advance));
      } else {
        call("deltext()", () -> model.deltext(domain.inUnits(time.subtract(last))));
      }
      schedule(time);
    }

    void schedule(BigInteger time) {
      last = time;
      call("ta()", () -> {
        advance = model.ta();
        double nanoseconds = advance * domain.unit.doubleValue();
        // Models write 1e30, or the largest float or double, for "never".
        next = nanoseconds >= 1e36 ? null : time.add(roundedAdvance(nanoseconds));
      });
    }

    /** The product is the advance times the unit, as a float. */
    BigInteger roundedAdvance(double product) {
      // A difference of floats that should be 0 may be a trace below it.
      if (!(product >= -0.5)) throw new Problem("a time advance must be 0 or more, not " + advance + ".");
      if (product <= 0) return BigInteger.ZERO;
      double distance = Math.abs(product - Math.rint(product));
      // Below 2^38, a product of floats is off by much less than the noise.
      BigInteger rounded = product < 0x1p38 && distance < 0.5 - NOISE
          ? BigInteger.valueOf(Math.round(product))
          : Values.shortest(advance).multiply(domain.unit).setScale(0, RoundingMode.HALF_UP).toBigInteger();
      if (distance > Math.max(NOISE, 4 * Math.ulp(1.0) * product)) noteMoved(rounded);
      return rounded;
    }

    /** Whether the model drew the advance at random cannot be seen, so only one that repeats is warned of. */
    void noteMoved(BigInteger rounded) {
      if (!hasWarned && advance == lastMoved) {
        hasWarned = true;
        domain.warnings.add(Map.of("topic", "rounding", "message",
            "the time advance " + advance + " of " + quote(name) + " is not whole nanoseconds, and counts as " + rounded
                + " ns. Every engine rounds each advance alike, but sums that should meet, such as three thirds and 1,"
                + " may miss each other."));
      }
      lastMoved = advance;
    }
  }

  /** Calls the atomics and fills their bags in the order of xDEVS's Coordinator, but by exact clocks. */
  private static final class Simulation {
    final XdevsDomain domain;
    final List<Clock> clocks = new ArrayList<>();
    final List<Port<?>> allInputs = new ArrayList<>(), allOutputs = new ArrayList<>();
    /** Outputs travel before the transitions, from the innermost model out. Inputs then travel from the top model in. */
    final List<Coupling<?>> outward = new ArrayList<>(), inward = new ArrayList<>();
    /** What each coupled model held at the start. */
    final Map<Coupled, List<Object>> structures = new IdentityHashMap<>();
    final Map<String, Port<?>> inputs, outputs;
    final Map<String, Type> inputTypes = new HashMap<>(), outputTypes = new HashMap<>();
    BigInteger now = BigInteger.ZERO;

    Simulation(XdevsDomain domain, Component top) throws IllegalAccessException {
      this.domain = domain;
      add(top, "");
      inputs = portsOf(top.getInPorts(), domain.addedInputs, allInputs, "input");
      outputs = portsOf(top.getOutPorts(), domain.addedOutputs, allOutputs, "output");
      findTypes(new PortTypes(top, inward, outward));
      for (Clock clock : clocks) {
        clock.call("initialize()", clock.model::initialize);
        clock.schedule(now);
      }
      for (Port<?> port : allOutputs) {
        if (port.isEmpty()) continue;
        throw new Problem("the port " + quote(port.toString()) + " has a value before the run. Send it from lambda().");
      }
    }

    void add(Component component, String path) {
      String name = path.isEmpty() ? component.getName() : path;
      allInputs.addAll(component.getInPorts());
      allOutputs.addAll(component.getOutPorts());
      if (component instanceof Atomic) {
        clocks.add(new Clock(domain, (Atomic) component, name));
        return;
      }
      if (!(component instanceof Coupled)) throw new Problem(quote(name) + " is neither atomic nor coupled.");
      Coupled coupled = (Coupled) component;
      refuseWhatCannotRun(coupled, name);
      structures.put(coupled, structureOf(coupled));
      inward.addAll(coupled.getEIC());
      for (Component child : coupled.getComponents()) add(child, (path.isEmpty() ? "" : path + ".") + child.getName());
      outward.addAll(coupled.getIC());
      outward.addAll(coupled.getEOC());
    }

    static void refuseWhatCannotRun(Coupled coupled, String name) {
      if (Arrays.stream(coupled.getClass().getMethods()).anyMatch(
          method -> method.getName().equals("structuralTransition") && method.getDeclaringClass() != Coupled.class)) {
        throw dynamicStructure(name, "has a structuralTransition()");
      }
      for (Coupling<?> coupling : coupled.getEIC()) {
        if (!coupled.getOutPorts().contains(coupling.getPortTo())) continue;
        throw new Problem("the coupling " + coupling + " leads straight from an input to an output. Output in the step"
            + " of its input is not supported: put an atomic between them, or use a link.");
      }
    }

    static Problem dynamicStructure(String name, String sign) {
      return new Problem("the coupled model " + quote(name) + " " + sign
          + ". Dynamic structure is not supported: build all components and couplings before the run.");
    }

    static List<Object> structureOf(Coupled coupled) {
      List<Object> parts = new ArrayList<>(coupled.getComponents());
      parts.addAll(coupled.getEIC());
      parts.addAll(coupled.getIC());
      parts.addAll(coupled.getEOC());
      return parts;
    }

    Map<String, Port<?>> portsOf(Collection<Port<?>> own, Map<String, Port<?>> added, List<Port<?>> all, String kind) {
      Map<String, Port<?>> ports = new LinkedHashMap<>();
      for (Port<?> port : own) {
        if (!domain.hidden.contains(port.getName())) addPort(ports, port.getName(), port);
      }
      added.forEach((name, port) -> {
        if (all.contains(port)) addPort(ports, name, port);
        else throw new Problem("the port given for " + quote(name) + " is not an " + kind + " port of any component.");
      });
      return ports;
    }

    void findTypes(PortTypes declared) {
      for (String name : domain.givenTypes.keySet()) {
        if (inputs.containsKey(name) || outputs.containsKey(name)) continue;
        throw new Problem("domain.type names " + quote(name) + ", which is not a port of the domain.");
      }
      outputs.forEach((name, port) -> outputTypes.put(name, domain.givenTypes.getOrDefault(name, declared.of(port, false))));
      inputs.forEach((name, port) -> {
        Type type = domain.givenTypes.getOrDefault(name, declared.of(port, true));
        if (type == Object.class) {
          throw new Problem("no field of the model gives the type of the input " + quote(name) + ". Give it, as in"
              + " domain.type(" + quote(name) + ", Integer.class), or leave the port out with domain.hide.");
        }
        inputTypes.put(name, type);
      });
    }

    BigInteger next() {
      BigInteger next = null;
      for (Clock clock : clocks) {
        if (clock.next != null) next = next == null ? clock.next : next.min(clock.next);
      }
      return next;
    }

    List<Object> output() {
      BigInteger time = next();
      for (Clock clock : clocks) {
        if (time.equals(clock.next)) clock.call("lambda()", clock.model::lambda);
      }
      outward.forEach(Coupling::propagateValues);
      List<Object> events = new ArrayList<>();
      outputs.forEach((name, port) -> {
        for (Object value : port.getValues()) {
          String text = within(() -> "on the port " + quote(name), () -> domain.values.write(value, outputTypes.get(name)));
          events.add(new TreeMap<>(Map.of("port", name, "value", text)));
        }
      });
      return events;
    }

    @SuppressWarnings("unchecked")
    void receive(String name, String text) {
      Port<Object> port = (Port<Object>) inputs.get(name);
      if (port == null) throw new Problem("the model has no input port " + quote(name) + ".");
      port.addValue(within(() -> "on the port " + quote(name), () -> domain.values.read(text, inputTypes.get(name))));
    }

    void transition(BigInteger time) {
      now = time;
      inward.forEach(Coupling::propagateValues);
      for (Clock clock : clocks) clock.transition(time);
      structures.forEach((coupled, parts) -> {
        if (!structureOf(coupled).equals(parts)) throw dynamicStructure(coupled.getName(), "changed its components or couplings");
      });
      allInputs.forEach(Port::clear);
      allOutputs.forEach(Port::clear);
    }
  }

  /** A Port does not know its type at run time, but a field that holds it does. */
  private static final class PortTypes {
    final Map<Object, Type> declared = new IdentityHashMap<>();
    final Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    final List<Coupling<?>> couplings = new ArrayList<>();

    PortTypes(Component top, List<Coupling<?>> inward, List<Coupling<?>> outward) throws IllegalAccessException {
      couplings.addAll(inward);
      couplings.addAll(outward);
      ArrayDeque<Component> open = new ArrayDeque<>(List.of(top));
      while (!open.isEmpty()) {
        Component component = open.remove();
        if (!seen.add(component)) continue;
        for (Field field : Values.fieldsOf(component.getClass())) {
          if (field.trySetAccessible()) note(field.get(component), field.getGenericType(), open);
        }
      }
    }

    void note(Object value, Type type, Collection<Component> open) {
      if (value instanceof Component) {
        open.add((Component) value);
      } else if (value instanceof Port) {
        Type held = Values.argument(value.getClass() == Port.class ? type : value.getClass().getGenericSuperclass(), 0);
        if (Values.rawOf(held) != Object.class) declared.putIfAbsent(value, held);
      } else if (value instanceof Collection && seen.add(value)) {
        for (Object item : (Collection<?>) value) note(item, Values.argument(type, 0), open);
      } else if (value instanceof Map && seen.add(value)) {
        for (Object item : ((Map<?, ?>) value).values()) note(item, Values.argument(type, 1), open);
      } else if (value instanceof Object[] && seen.add(value)) {
        for (Object item : (Object[]) value) note(item, Values.itemOf(type), open);
      }
    }

    /** The port's own type, or else that of a port which it feeds (an input) or is fed by. Object if there is none. */
    Type of(Port<?> port, boolean isInput) {
      if (declared.containsKey(port)) return declared.get(port);
      for (Coupling<?> coupling : couplings) {
        if ((isInput ? coupling.getPortFrom() : coupling.getPortTo()) != port) continue;
        Type type = of(isInput ? coupling.getPortTo() : coupling.getPortFrom(), isInput);
        if (type != Object.class) return type;
      }
      return Object.class;
    }
  }

  /** Values as text: a string as it is, a number as JavaScript writes it, and anything with parts as JSON. */
  private static final class Values {
    static final int DEEPEST = 200;
    static final Pattern FLOAT = Pattern.compile("[-+]?((\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?|Infinity)|NaN");
    static final Map<Class<?>, Class<?>> BOXES = Map.of(boolean.class, Boolean.class, char.class, Character.class,
        byte.class, Byte.class, short.class, Short.class, int.class, Integer.class, long.class, Long.class,
        float.class, Float.class, double.class, Double.class);
    static final List<Supplier<Collection<Object>>> COLLECTIONS =
        List.of(ArrayList::new, LinkedList::new, ArrayDeque::new, LinkedHashSet::new, TreeSet::new);

    final Map<Class<?>, Function<String, ?>> readers = new HashMap<>();
    final Map<Class<?>, Function<Object, String>> writers = new HashMap<>();

    Values() {
      // Models compare a message with a literal by ==, which works within one program.
      readers.put(String.class, String::intern);
      readers.put(Character.class, text -> {
        if (text.length() != 1) throw new IllegalArgumentException();
        return text.charAt(0);
      });
      readers.put(Boolean.class, text -> {
        if (!text.strip().matches("true|True|1|false|False|0")) throw new IllegalArgumentException();
        return text.strip().matches("true|True|1");
      });
      readers.put(Byte.class, text -> decimal(text).byteValueExact());
      readers.put(Short.class, text -> decimal(text).shortValueExact());
      readers.put(Integer.class, text -> decimal(text).intValueExact());
      readers.put(Long.class, text -> decimal(text).longValueExact());
      readers.put(BigInteger.class, text -> decimal(text).toBigIntegerExact());
      readers.put(BigDecimal.class, Values::decimal);
      readers.put(Double.class, text -> floating(text, Double::valueOf));
      readers.put(Float.class, text -> floating(text, Float::valueOf));
    }

    static BigDecimal decimal(String text) { return new BigDecimal(text.strip()); }

    static Number floating(String text, Function<String, Number> parse) {
      if (!FLOAT.matcher(text.strip()).matches()) throw new IllegalArgumentException();
      Number number = parse.apply(text);
      if (Double.isInfinite(number.doubleValue()) && !text.contains("Infinity")) throw new ArithmeticException();
      return number;
    }

    /** The fewest digits that give a Double or a Float back, which toString does not always find before Java 19. */
    static BigDecimal shortest(Number number) {
      BigDecimal exact = new BigDecimal(number.doubleValue());
      for (int digits = 1; ; digits++) {
        for (RoundingMode mode : List.of(RoundingMode.HALF_EVEN, RoundingMode.UP)) {
          BigDecimal near = exact.round(new MathContext(digits, mode));
          double back = number instanceof Float ? Float.parseFloat(near.toString()) : Double.parseDouble(near.toString());
          if (back == number.doubleValue()) return near.stripTrailingZeros();
        }
      }
    }

    /** Laid out as JavaScript does, so that equal numbers are equal text whichever engine sent them. */
    static String floatText(Number number) {
      if (!Double.isFinite(number.doubleValue())) return number.toString();
      if (number.doubleValue() == 0) return number.toString().replace(".0", "");
      BigDecimal decimal = shortest(number);
      int power = decimal.precision() - decimal.scale() - 1;
      if (power >= -6 && power <= 20) return decimal.toPlainString();
      return decimal.scaleByPowerOfTen(-power).toPlainString() + (power < 0 ? "e" : "e+") + power;
    }

    String write(Object value, Type type) {
      if (value == null) throw new Problem("null cannot cross a link.");
      Object json = toJson(value, type, 0);
      String text = json instanceof String ? (String) json : Json.write(json);
      if (!UTF_8.newEncoder().canEncode(text)) throw new Problem("its text holds half of a surrogate pair.");
      return text;
    }

    Object toJson(Object value, Type type, int depth) {
      if (value == null) return null;
      if (depth > DEEPEST) throw new Problem("the value holds itself, or is nested too deeply." + advice(value.getClass()));
      Class<?> actual = classOf(value), declared = rawOf(type);
      Function<Object, String> writer = writers.getOrDefault(declared, writers.get(actual));
      if (writer != null) return writer.apply(value);
      if (value instanceof String || value instanceof Character) return value.toString();
      if (value instanceof Enum) return ((Enum<?>) value).name();
      if (value instanceof Double || value instanceof Float) return new Json.Word(floatText((Number) value));
      if (readers.containsKey(actual)) return new Json.Word(value.toString());
      if (actual.isArray()) {
        List<Object> items = new ArrayList<>();
        for (int i = 0; i < Array.getLength(value); i++) items.add(toJson(Array.get(value, i), itemOf(type), depth + 1));
        return items;
      }
      if (losesOrder(value, declared)) {
        throw new Problem("a " + actual.getName() + " would arrive without its way of ordering." + advice(declared));
      }
      if (value instanceof Collection) {
        List<Object> items = new ArrayList<>();
        for (Object item : (Collection<?>) value) items.add(toJson(item, argument(type, 0), depth + 1));
        return items;
      }
      Map<String, Object> parts = new LinkedHashMap<>();
      if (value instanceof Map) {
        ((Map<?, ?>) value).forEach(
            (key, item) -> parts.put(write(key, argument(type, 0)), toJson(item, argument(type, 1), depth + 1)));
        return parts;
      }
      if (declared != Object.class && declared != actual) {
        throw new Problem("a " + actual.getName() + " would arrive as a " + declared.getName() + "." + advice(declared));
      }
      for (Field field : dataFieldsOf(actual)) {
        try {
          parts.put(field.getName(), toJson(field.get(value), field.getGenericType(), depth + 1));
        } catch (IllegalAccessException error) {
          throw new IllegalStateException(error);
        }
      }
      return parts;
    }

    /** A queue arrives as first in, first out, and a sorted set or map in the natural order. */
    static boolean losesOrder(Object value, Class<?> declared) {
      if (value instanceof PriorityQueue) return Queue.class.isAssignableFrom(declared);
      if (SortedSet.class.isAssignableFrom(declared)) return ((SortedSet<?>) value).comparator() != null;
      return SortedMap.class.isAssignableFrom(declared) && ((SortedMap<?, ?>) value).comparator() != null;
    }

    Object read(String text, Type type) throws ReflectiveOperationException {
      Class<?> raw = rawOf(type);
      if (!isScalar(raw)) return fromJson(Json.read(text), type);
      if (writers.containsKey(raw)) return readers.get(raw).apply(text);
      try {
        if (!raw.isEnum()) return readers.get(raw).apply(text);
        for (Object member : raw.getEnumConstants()) {
          if (((Enum<?>) member).name().equals(text)) return member;
        }
      } catch (IllegalArgumentException | ArithmeticException error) {
        // The message below names the value and the type.
      }
      throw misfit(text, raw);
    }

    boolean isScalar(Class<?> raw) { return readers.containsKey(raw) || raw.isEnum(); }

    Object fromJson(Object json, Type type) throws ReflectiveOperationException {
      Class<?> raw = rawOf(type);
      if (json == null && !BOXES.containsKey(type)) return null;
      if (isScalar(raw)) return read(json instanceof String ? (String) json : Json.write(json), raw);
      boolean isList = raw.isArray() || Collection.class.isAssignableFrom(raw);
      if (!isList && !Map.class.isAssignableFrom(raw)) return objectFrom(json, raw);
      if (!(isList ? json instanceof List : json instanceof Map)) throw misfit(Json.write(json), raw);
      if (raw.isArray()) {
        List<?> items = (List<?>) json;
        Object array = Array.newInstance(raw.getComponentType(), items.size());
        for (int i = 0; i < items.size(); i++) Array.set(array, i, fromJson(items.get(i), itemOf(type)));
        return array;
      }
      if (isList) {
        Collection<Object> items =
            COLLECTIONS.stream().map(Supplier::get).filter(raw::isInstance).findFirst().orElseThrow(() -> unknown(raw));
        for (Object item : (List<?>) json) items.add(fromJson(item, argument(type, 0)));
        return items;
      }
      Map<Object, Object> map = raw.isAssignableFrom(LinkedHashMap.class) ? new LinkedHashMap<>() : new TreeMap<>();
      if (!raw.isInstance(map)) throw unknown(raw);
      for (Map.Entry<?, ?> part : ((Map<?, ?>) json).entrySet()) {
        map.put(read((String) part.getKey(), argument(type, 0)), fromJson(part.getValue(), argument(type, 1)));
      }
      return map;
    }

    Object objectFrom(Object json, Class<?> raw) throws ReflectiveOperationException {
      List<Field> fields = dataFieldsOf(raw);
      if (!(json instanceof Map)) throw misfit(Json.write(json), raw);
      Map<?, ?> unread = new LinkedHashMap<>((Map<?, ?>) json);
      List<Object> parts = new ArrayList<>();
      for (Field field : fields) {
        String name = field.getName();
        if (!unread.containsKey(name)) throw new Problem("the value " + Json.brief(json) + " lacks the field " + quote(name) + ".");
        parts.add(within(() -> "in the field " + quote(name), () -> fromJson(unread.remove(name), field.getGenericType())));
      }
      if (!unread.isEmpty()) {
        throw new Problem("the value " + Json.brief(json) + " has the unknown field " + Json.write(unread.keySet().iterator().next()) + ".");
      }
      if (raw.getSuperclass().getName().equals("java.lang.Record")) {
        Constructor<?> constructor = raw.getDeclaredConstructor(fields.stream().map(Field::getType).toArray(Class<?>[]::new));
        constructor.setAccessible(true);
        return constructor.newInstance(parts.toArray());
      }
      Object value = blank(raw);
      for (int i = 0; i < fields.size(); i++) fields.get(i).set(value, parts.get(i));
      return value;
    }

    /** No constructor runs, as in Java's serialization, so one that counts its objects is not disturbed. */
    static Object blank(Class<?> raw) throws ReflectiveOperationException {
      Class<?> factories = Class.forName("sun.reflect.ReflectionFactory");
      Object constructor = factories.getMethod("newConstructorForSerialization", Class.class, Constructor.class)
          .invoke(factories.getMethod("getReflectionFactory").invoke(null), raw, Object.class.getConstructor());
      return ((Constructor<?>) constructor).newInstance();
    }

    /** The fields that make up a value of this class. */
    static List<Field> dataFieldsOf(Class<?> raw) {
      if (Modifier.isAbstract(raw.getModifiers()) || raw.getName().startsWith("java.")) throw unknown(raw);
      List<Field> fields = fieldsOf(raw);
      fields.removeIf(field -> Modifier.isTransient(field.getModifiers()));
      Set<String> names = new HashSet<>();
      for (Field field : fields) {
        // A synthetic field is an inner class's outer object, which is no part of a message.
        if (field.isSynthetic() || !field.trySetAccessible() || !names.add(field.getName())) throw unknown(raw);
      }
      return fields;
    }

    static List<Field> fieldsOf(Class<?> raw) {
      List<Field> fields = raw.getSuperclass() == null ? new ArrayList<>() : fieldsOf(raw.getSuperclass());
      for (Field field : raw.getDeclaredFields()) {
        if (!Modifier.isStatic(field.getModifiers())) fields.add(field);
      }
      return fields;
    }

    static Class<?> classOf(Object value) {
      return value instanceof Enum ? ((Enum<?>) value).getDeclaringClass() : value.getClass();
    }

    /** Boxed, and Object for a wildcard or a type variable. */
    static Class<?> rawOf(Type type) {
      if (type instanceof ParameterizedType) return rawOf(((ParameterizedType) type).getRawType());
      if (type instanceof GenericArrayType) return Array.newInstance(rawOf(itemOf(type)), 0).getClass();
      return type instanceof Class ? BOXES.getOrDefault(type, (Class<?>) type) : Object.class;
    }

    static Type argument(Type type, int index) {
      Type[] arguments = type instanceof ParameterizedType ? ((ParameterizedType) type).getActualTypeArguments() : new Type[0];
      return index < arguments.length ? arguments[index] : Object.class;
    }

    static Type itemOf(Type array) {
      if (array instanceof GenericArrayType) return ((GenericArrayType) array).getGenericComponentType();
      return rawOf(array).isArray() ? rawOf(array).getComponentType() : Object.class;
    }

    static Problem misfit(String text, Class<?> raw) {
      return new Problem("the value " + quote(text) + " does not fit the type " + raw.getSimpleName() + ".");
    }

    static Problem unknown(Class<?> raw) {
      return new Problem("a " + raw.getName() + " cannot cross a link by its fields." + advice(raw));
    }

    static String advice(Class<?> raw) {
      return " Give a reader and a writer with domain.text(" + raw.getSimpleName() + ".class, ...).";
    }
  }

  /** JSON as maps, lists, strings, words and null. Java has no reader of its own. */
  private static final class Json {
    /** A number or a truth value, kept as its text so that no digit is lost. */
    static final class Word {
      final String text;

      Word(String text) { this.text = text; }

      @Override
      public String toString() { return text; }
    }

    static final Pattern WORD = Pattern.compile("true|false|" + Values.FLOAT);

    final String text;
    int at;

    Json(String text) { this.text = text; }

    static Object read(String text) {
      Json json = new Json(text);
      try {
        Object value = json.value();
        if (text.substring(json.at).isBlank()) return value;
      } catch (IndexOutOfBoundsException | IllegalArgumentException error) {
        // The message below names the value.
      }
      throw new Problem("the value " + quote(text) + " is not JSON.");
    }

    boolean take(char c) {
      while (Character.isWhitespace(text.charAt(at))) at++;
      if (text.charAt(at) != c) return false;
      at++;
      return true;
    }

    void expect(char c) {
      if (!take(c)) throw new IllegalArgumentException();
    }

    void items(char closing, Runnable each) {
      if (take(closing)) return;
      do each.run();
      while (take(','));
      expect(closing);
    }

    Object value() {
      if (take('"')) return restOfString();
      if (take('[')) {
        List<Object> list = new ArrayList<>();
        items(']', () -> list.add(value()));
        return list;
      }
      if (take('{')) {
        Map<String, Object> map = new LinkedHashMap<>();
        items('}', () -> {
          expect('"');
          String key = restOfString();
          expect(':');
          map.put(key, value());
        });
        return map;
      }
      int first = at;
      while (at < text.length() && text.charAt(at) > ' ' && ",]}".indexOf(text.charAt(at)) < 0) at++;
      String word = text.substring(first, at);
      if (word.equals("null")) return null;
      if (!WORD.matcher(word).matches()) throw new IllegalArgumentException();
      return new Word(word);
    }

    String restOfString() {
      StringBuilder result = new StringBuilder();
      for (char c; (c = text.charAt(at++)) != '"'; result.append(c)) {
        if (c != '\\') continue;
        c = text.charAt(at++);
        if (c == 'u') c = (char) Integer.parseInt(text, at, at += 4, 16);
        else c = "\b\f\n\r\t\"\\/".charAt("bfnrt\"\\/".indexOf(c));
      }
      return result.toString();
    }

    static String brief(Object value) { return quote(write(value)); }

    static String write(Object value) { return append(new StringBuilder(), value).toString(); }

    static StringBuilder append(StringBuilder json, Object value) {
      if (value instanceof String) {
        json.append('"');
        for (char c : ((String) value).toCharArray()) {
          if (c < ' ') json.append(String.format("\\u%04x", (int) c));
          else json.append(c == '"' || c == '\\' ? "\\" : "").append(c);
        }
        return json.append('"');
      }
      if (value instanceof Map.Entry) {
        Map.Entry<?, ?> part = (Map.Entry<?, ?>) value;
        return append(append(json, part.getKey()).append(':'), part.getValue());
      }
      boolean isList = value instanceof Collection;
      if (!isList && !(value instanceof Map)) return json.append(value);
      int start = json.append(isList ? '[' : '{').length();
      for (Object item : isList ? (Collection<?>) value : ((Map<?, ?>) value).entrySet()) {
        append(json.length() > start ? json.append(',') : json, item);
      }
      return json.append(isList ? ']' : '}');
    }
  }
}
