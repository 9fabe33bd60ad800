// A stand-in with the calls that XdevsDomain makes, so that it can be tested where xDEVS is not installed.
package xdevs.core.modeling;

import java.util.ArrayList;
import java.util.Collection;

public class Port<T> {
  private final String name;
  private final Collection<T> bag = new ArrayList<>();

  public Port(String name) { this.name = name; }

  public String getName() { return name; }
  public Collection<T> getValues() { return bag; }
  public void addValue(T value) { bag.add(value); }
  public boolean isEmpty() { return bag.isEmpty(); }
  public void clear() { bag.clear(); }
}
