import { Refusal } from '../../schemas/domain.js';
import type { Cycle, CycleReply, XEvent } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import { nextStep, type Tag, tagAt, timeOf } from '../../schemas/tag.js';
import { earliest, formatTime, type Time } from '../../schemas/time.js';
import type { PortValue } from './engine.js';
import type { PortMap } from './port-map.js';
import { NO_INPUT, type Stepper } from './stepper.js';

interface Input {
  time: Time;
  event: PortValue;
}

export interface PlainPosition {
  time: Time;
  held: Input[];
}

/** Answers the standard's cycles for an engine. */
export class PlainProfile {
  private time = 0n;
  /** Input stamped later than the cycle that brought it. The standard lets a time manager pass that on at once. */
  private held: Input[] = [];

  constructor(
    private readonly stepper: Stepper,
    private readonly ports: PortMap,
    private readonly maxSteps: number,
  ) {}

  get position(): PlainPosition {
    return { time: this.time, held: this.held };
  }

  set position({ time, held }: PlainPosition) {
    this.time = time;
    this.held = held;
  }

  private get next(): Time | null {
    return this.held.reduce((next, { time }) => earliest(next, time), timeOf(this.stepper.next));
  }

  async run(cycle: Cycle): Promise<CycleReply> {
    const { stepper } = this;
    const { time } = cycle;
    const inputs = [...this.held, ...this.accept(cycle)];
    this.time = time;
    this.held = inputs.filter((input) => input.time > time);
    let bag: readonly PortValue[] = inputs.filter((input) => input.time === time).map((input) => input.event);

    const events: XEvent[] = [];
    const steps: number[] = [];
    for (let tag: Tag = tagAt(time); bag.length > 0 || stepper.next.time === time; tag = nextStep(tag)) {
      if (tag.step >= this.maxSteps) {
        throw new Error(`it is still in a loop after ${this.maxSteps} steps. Raise <MaxSteps> if the loop does end.`);
      }
      const sent = events.length;
      if (stepper.next.time === time) {
        for (const output of await stepper.output())
          events.push(...this.ports.xEventsOf(output, time, cycle.annotated));
      }
      steps.push(events.length - sent);
      await stepper.transition(tag, bag);
      bag = NO_INPUT;
    }
    return { kind: 'cycle', uri: this.ports.self, events, next: this.next, ...(cycle.wantsSteps && { steps }) };
  }

  /** Checks the whole request before anything changes. */
  private accept({ time, events }: Cycle): Input[] {
    const { next } = this;
    const { self, others } = this.ports;
    if (time < this.time) throw new Refusal(`the time goes back from ${formatTime(this.time)} to ${formatTime(time)}.`);
    if (next !== null && next < time) {
      throw new Refusal(`the time ${formatTime(time)} skips this domain's next event, at ${formatTime(next)}.`);
    }
    // The standard lets a time manager send everything to everyone.
    const own = events.filter(({ uri }) => uri === undefined || !others.has(uri));
    return own.map((event) => {
      if (event.time < time) throw new Refusal(`an event is stamped ${formatTime(event.time)}, in the past.`);
      if (event.uri !== undefined && self !== undefined && event.uri !== self) {
        throw new Refusal(`an event is for ${quote(event.uri)}, but this domain is ${quote(self)}.`);
      }
      return { time: event.time, event: this.ports.toEngine(event) };
    });
  }
}
