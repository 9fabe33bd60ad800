import type { Message } from './simulator.js';

/** Components go by their place in the model's list. This stands for the coupled model itself. */
export const SELF = -1;
const NONE = -1;

export interface End {
  component: number;
  port: string;
}

export interface Delivery extends End {
  /** The coupling's place in the list, which is the order within a bag. */
  turn: number;
  value: string;
}

/** Couplings, indexed by their source. They are kept in flat lists, so that those of a large model stay in the cache. */
export class Couplings {
  /** By the source's port and then its component plus one, the turn of one coupling from there. */
  private readonly first = new Map<string, number[]>();
  /** By turn: the next coupling from the same source, and the receiver. */
  private readonly next: Int32Array;
  private readonly components: Int32Array;
  private readonly ports: string[];

  constructor(pairs: readonly (readonly End[])[]) {
    const names = new Map(pairs.map(([, to]) => [to.port, to.port]));
    // One string for each name, in place of a copy for each coupling.
    this.ports = pairs.map(([, to]) => names.get(to.port) as string);
    this.components = Int32Array.from(pairs, ([, to]) => to.component);
    this.next = new Int32Array(pairs.length);
    for (let turn = pairs.length - 1; turn >= 0; turn--) {
      const { component, port } = pairs[turn][0];
      const first = this.first.get(port) ?? [];
      this.first.set(port, first);
      this.next[turn] = first[component + 1] ?? NONE;
      first[component + 1] = turn;
    }
  }

  /** Adds a delivery for each value and each coupling that it takes. */
  follow(from: number, message: Message, deliveries: Delivery[]): void {
    for (const { port, value } of message) {
      for (let turn = this.first.get(port)?.[from + 1] ?? NONE; turn !== NONE; turn = this.next[turn]) {
        deliveries.push({ turn, component: this.components[turn], port: this.ports[turn], value });
      }
    }
  }
}
