// A stand-in with the calls that XdevsDomain makes, so that it can be tested where xDEVS is not installed.
package xdevs.core.modeling;

import java.util.ArrayList;
import java.util.Collection;

public class Component {
  private final Collection<Port<?>> inputs = new ArrayList<>(), outputs = new ArrayList<>();

  public String getName() { return getClass().getSimpleName(); }
  public Collection<Port<?>> getInPorts() { return inputs; }
  public Collection<Port<?>> getOutPorts() { return outputs; }
  public boolean isInputEmpty() { return inputs.stream().allMatch(Port::isEmpty); }
  public void initialize() {}
  public void exit() {}
}
