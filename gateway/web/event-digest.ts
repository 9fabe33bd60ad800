import { grouped } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import type { Traffic } from '../run/summary.js';
import type { RunEvent } from '../time/time-manager.js';
import { Envelope, type SavedEnvelope } from './envelope.js';
import { plottedValue } from './plotted-value.js';
import type { EventColumns, ShownLink } from './report-data.js';

export const KEPT = { first: 20_000, between: 8000, last: 2000 };
const MOST_ENVELOPES = 100;
const VALUE_CHARACTERS = 1000;
const ALL_CHARACTERS = 1_000_000;

interface KeptEvent {
  number: number;
  value: string;
  time: Time;
  step: number;
  linkDigest: LinkDigest;
}

interface LinkDigest extends Traffic {
  index: number;
  hasText: boolean;
  envelope?: Envelope;
  /** Every `stride`-th of its events between the first and the last of the run, of which it has had `seen`. */
  sample: KeptEvent[];
  stride: number;
  seen: number;
}

type SavedEvent = [number: number, value: string, time: string, step: number, link: number];

/** As plain JSON, for a checkpoint. */
export interface SavedDigest {
  count: number;
  hasLongValues: boolean;
  first: SavedEvent[];
  last: SavedEvent[];
  links: (Omit<LinkDigest, 'envelope' | 'sample'> & { envelope?: SavedEnvelope; sample: SavedEvent[] })[];
}

const saveEvents = (events: readonly KeptEvent[]): SavedEvent[] =>
  events.map(({ number, value, time, step, linkDigest }) => [number, value, `${time}`, step, linkDigest.index]);

/** A copy, since a slice would keep the whole of a long text in memory. */
const cut = (text: string, length: number): string =>
  text.length > length ? `${Buffer.from(text.slice(0, length)).toString()}…` : text;

/** What a report shows of a run's events. It takes them as they come, and its size does not grow with their number. */
export class EventDigest {
  count = 0;
  private readonly linkDigests: LinkDigest[] = [];
  private readonly bySender = new Map<string, Map<string, LinkDigest[]>>();
  private readonly first: KeptEvent[] = [];
  /** A ring. An event is offered to its link's sample as it leaves. */
  private readonly last: KeptEvent[] = [];
  private sampled = 0;
  private hasLongValues = false;

  add(event: RunEvent): void {
    const { time, step } = event;
    const linkDigest = this.trackOf(event);
    const number = ++this.count;
    linkDigest.events++;
    if (!linkDigest.hasText) {
      const plotted = plottedValue(event.value);
      if (plotted === undefined) linkDigest.hasText = true;
      else linkDigest.envelope?.add(time, plotted);
    }
    this.hasLongValues ||= event.value.length > VALUE_CHARACTERS;
    const value = cut(event.value, VALUE_CHARACTERS);
    if (number <= KEPT.first + KEPT.last) {
      (number <= KEPT.first ? this.first : this.last).push({ number, time, step, value, linkDigest });
      return;
    }
    const oldest = this.last[(number - KEPT.first - 1) % KEPT.last];
    if (++oldest.linkDigest.seen % oldest.linkDigest.stride === 0) this.keep({ ...oldest });
    oldest.number = number;
    oldest.time = time;
    oldest.step = step;
    oldest.value = value;
    oldest.linkDigest = linkDigest;
  }

  save(): SavedDigest {
    const { count, hasLongValues, first, last } = this;
    const links = this.linkDigests.map((link) => ({
      ...link,
      envelope: link.envelope?.save(),
      sample: saveEvents(link.sample),
    }));
    return { count, hasLongValues, first: saveEvents(first), last: saveEvents(last), links };
  }

  /** Comes before any event. */
  restore({ count, hasLongValues, first, last, links }: SavedDigest): void {
    const read = (events: readonly SavedEvent[]): KeptEvent[] =>
      events.map(([number, value, time, step, link]) => {
        return { number, value, time: BigInt(time), step, linkDigest: this.linkDigests[link] };
      });
    for (const { envelope, sample, ...figures } of links) {
      const linkDigest = Object.assign(this.trackOf(figures), figures);
      if (envelope) linkDigest.envelope?.restore(envelope);
      linkDigest.sample = read(sample);
      this.sampled += sample.length;
    }
    this.first.push(...read(first));
    this.last.push(...read(last));
    this.count = count;
    this.hasLongValues = hasLongValues;
  }

  finish(): { links: ShownLink[]; events: EventColumns; notes: string[] } {
    const kept = [this.first, this.last, ...this.linkDigests.map(({ sample }) => sample)]
      .flat()
      .sort((a, b) => a.number - b.number);
    let length = VALUE_CHARACTERS;
    const size = (): number => kept.reduce((sum, { value }) => sum + Math.min(value.length, length), 0);
    while (size() > ALL_CHARACTERS) length = Math.floor(length * 0.8);

    const notes: string[] = [];
    if (kept.length < this.count) {
      notes.push(
        `This page holds ${grouped(kept.length)} of ${grouped(this.count)} events: the first ${grouped(KEPT.first)}, ` +
          `the last ${grouped(KEPT.last)}, and between them an even sample of each busy link. Quiet links keep every ` +
          'event. The counts on the links are exact, and events.csv has every event.',
      );
    }
    if (this.hasLongValues || length < VALUE_CHARACTERS) notes.push(`Values are cut after ${length} characters.`);
    return {
      links: this.linkDigests.map(({ from, fromPort, to, toPort, events, hasText, envelope, sample, seen }) => ({
        from,
        fromPort,
        to,
        toPort,
        events,
        hasText,
        envelope: !hasText && sample.length < seen ? envelope?.series : undefined,
      })),
      events: {
        numbers: kept.map(({ number }) => number),
        times: kept.map(({ time }) => String(time)),
        steps: kept.map(({ step }) => step),
        links: kept.map(({ linkDigest }) => linkDigest.index),
        values: kept.map(({ value }) => cut(value, length)),
      },
      notes,
    };
  }

  /** When there is no more room, the busiest links give up every other event. */
  private keep(kept: KeptEvent): void {
    kept.linkDigest.sample.push(kept);
    if (++this.sampled <= KEPT.between) return;
    const most = this.linkDigests.reduce((longest, { sample }) => Math.max(longest, sample.length), 0);
    for (const linkDigest of this.linkDigests.filter(({ sample }) => sample.length > most / 2)) {
      this.sampled -= Math.ceil(linkDigest.sample.length / 2);
      linkDigest.sample = linkDigest.sample.filter((_, at) => at % 2 === 1);
      linkDigest.stride *= 2;
    }
  }

  private trackOf({ from, fromPort, to, toPort }: Omit<Traffic, 'events'>): LinkDigest {
    const known = this.bySender.get(from)?.get(fromPort) ?? [];
    for (const linkDigest of known) if (linkDigest.to === to && linkDigest.toPort === toPort) return linkDigest;
    const index = this.linkDigests.length;
    const linkDigest: LinkDigest = {
      from,
      fromPort,
      to,
      toPort,
      index,
      events: 0,
      hasText: false,
      envelope: index < MOST_ENVELOPES ? new Envelope() : undefined,
      sample: [],
      stride: 1,
      seen: 0,
    };
    this.linkDigests.push(linkDigest);
    this.bySender.set(from, (this.bySender.get(from) ?? new Map()).set(fromPort, [...known, linkDigest]));
    return linkDigest;
  }
}
