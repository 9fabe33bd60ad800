// A stand-in with the calls that XdevsDomain makes, so that it can be tested where xDEVS is not installed.
package xdevs.core.modeling;

public record Coupling<T>(Port<T> getPortFrom, Port<T> getPortTo) {
  public void propagateValues() { getPortFrom.getValues().forEach(getPortTo::addValue); }
}
