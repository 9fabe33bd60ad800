import { uncarriedCharacter } from '../../schemas/characters.js';
import { portKey } from '../../schemas/check-configuration.js';
import { domainsOf, type Link, type RunSetup } from '../../schemas/configuration.js';
import { Refusal } from '../../schemas/domain.js';
import type { Ports } from '../../schemas/domain-spec.js';
import type { XEvent } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import type { Time } from '../../schemas/time.js';
import type { PortValue } from './engine.js';

type Destination = Pick<XEvent, 'port' | 'uri' | 'fromPort'>;

/** One output port of the engine, as the configuration sees it. */
interface Outlet {
  /** Each way that links spell it. */
  names: string[];
  destinations: Destination[];
}

/** A domain's routing table: between the engine's ports and those that the configuration names. */
export class PortMap {
  private readonly outlets = new Map<string, Outlet>();
  private readonly inputs?: ReadonlySet<string>;

  /** The other domains of the run. */
  others: ReadonlySet<string> = new Set();

  constructor(
    private readonly ports: Ports | undefined,
    readonly self: string | undefined,
  ) {
    this.inputs = ports?.inputs && new Set(ports.inputs);
  }

  link(setup: RunSetup): void {
    const { ports, self } = this;
    const links = setup.links.filter(({ from }) => from.uri === self);
    this.others = new Set(self === undefined ? [] : domainsOf(setup).filter((uri) => uri !== self));
    this.outlets.clear();
    const destinationOf = ({ to }: Link): string => `${to.uri}\0${to.port}`;
    const counts = new Map<string, number>();
    for (const link of links) counts.set(destinationOf(link), (counts.get(destinationOf(link)) ?? 0) + 1);
    for (const link of links) {
      const { from, to } = link;
      const key = portKey(ports, from.port);
      const outlet = this.outlets.get(key) ?? { names: [], destinations: [] };
      this.outlets.set(key, outlet);
      if (!outlet.names.includes(from.port)) outlet.names.push(from.port);
      const isShared = counts.get(destinationOf(link)) !== 1;
      outlet.destinations.push({ port: to.port, uri: to.uri, ...(isShared && { fromPort: from.port }) });
    }
  }

  /** Throws a `Refusal` if the engine has no such port. */
  inputOf(port: string): string {
    const key = portKey(this.ports, port);
    if (this.inputs && !this.inputs.has(key)) {
      throw new Refusal(`there is no input port ${quote(port)}. ${suggest(port, this.inputs)}`);
    }
    return key;
  }

  toEngine({ port, value, annotation }: PortValue): PortValue {
    const key = this.inputOf(port);
    return annotation === undefined ? { port: key, value } : { port: key, value, annotation };
  }

  /** The names under which the time manager knows the port of an output. */
  namesOf(output: PortValue): readonly string[] {
    return this.outletOf(output).names;
  }

  isLinked(name: string): boolean {
    return this.outlets.get(portKey(this.ports, name))?.destinations[0].uri !== undefined;
  }

  /** The standard's events for an output: one for each link, or one without a URI. */
  xEventsOf(output: PortValue, time: Time, isAnnotated = false): XEvent[] {
    const { value, annotation } = output;
    const content = isAnnotated && annotation ? { time, value, annotation } : { time, value };
    return this.outletOf(output).destinations.map((destination) => ({ ...content, ...destination }));
  }

  // Checked here and not in the codec, so that a model behaves alike on every transport.
  private outletOf({ port, value }: PortValue): Outlet {
    const outlet = this.outlets.get(port) ?? this.addUnlinked(port);
    if (typeof value !== 'string') throw new Error(`the value on port ${quote(port)} is not text.`);
    const character = uncarriedCharacter(value);
    if (character) {
      throw new Error(`the value on port ${quote(port)} holds ${character}, which XML cannot carry. Encode it first.`);
    }
    return outlet;
  }

  private addUnlinked(port: string): Outlet {
    if (typeof port !== 'string' || !port || port !== port.trim() || uncarriedCharacter(port)) {
      throw new Error(`${quote(String(port))} cannot be the name of a port.`);
    }
    const known = this.ports?.outputs;
    if (known && !known.includes(port))
      throw new Error(`there is no output port ${quote(port)}. ${suggest(port, known)}`);
    const outlet = { names: [port], destinations: [{ port }] };
    this.outlets.set(port, outlet);
    return outlet;
  }
}
