// A stand-in with the calls that XdevsDomain makes, so that it can be tested where xDEVS is not installed.
package xdevs.core.modeling;

public abstract class Atomic extends Component {
  public abstract double ta();
  public abstract void lambda();
  public abstract void deltint();
  public abstract void deltext(double elapsed);
  public abstract void deltcon(double elapsed);
}
