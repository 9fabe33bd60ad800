// A stand-in with the calls that XdevsDomain makes, so that it can be tested where xDEVS is not installed.
package xdevs.core.modeling;

import java.util.ArrayList;
import java.util.Collection;

public class Coupled extends Component {
  private final Collection<Component> parts = new ArrayList<>();
  private final Collection<Coupling<?>> inward = new ArrayList<>(), inner = new ArrayList<>(), outward = new ArrayList<>();

  public Collection<Component> getComponents() { return parts; }
  public Collection<Coupling<?>> getEIC() { return inward; }
  public Collection<Coupling<?>> getIC() { return inner; }
  public Collection<Coupling<?>> getEOC() { return outward; }
}
