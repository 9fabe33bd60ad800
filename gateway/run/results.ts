import { closeSync, mkdirSync, openSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { csvField } from '../../schemas/csv.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { type Prefix, readPrefix } from '../files/prefix.js';
import { writeWholeSync } from '../files/write-whole.js';
import type { RunEvent } from '../time/time-manager.js';
import { LastEvents, type SavedRunEvent, type Slot } from './last-events.js';
import type { Summary, Traffic } from './summary.js';

export const EVENT_COLUMNS = ['time', 'step', 'from', 'from_port', 'to', 'to_port', 'value'];
const BUFFER_CHARACTERS = 64 * 1024;

/** A folder name for each domain: safe on any system, and distinct whatever the letter case. */
export function folderNames(uris: readonly string[]): Map<string, string> {
  const taken = new Set(['events.csv', 'summary.json', 'report.html', 'journal', 'journal.lock']);
  return new Map(
    uris.map((uri) => {
      const safe = uri.replace(/^https?:\/\//i, '').replace(/[^\p{L}\p{N}_.-]+|^\.+|\.+$/gu, '_');
      const base = [...safe].slice(-60).join('');
      let name = base;
      for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${base}-${count}`;
      taken.add(name.toLowerCase());
      return [uri, name];
    }),
  );
}

export interface SavedResults {
  lastTime: string;
  traffic: Traffic[];
  initial: number[];
  last: SavedRunEvent[];
}

interface Link extends Traffic {
  /** The text that every row of the link repeats. */
  columns: string;
  slots: Slot[];
}

/** Counts a run's events, and streams them to `events.csv` if it has a folder. */
export class Results {
  events = 0;
  lastTime: Time = 0n;
  /** What has gone into the file. */
  written: Prefix = { length: 0, checksum: 0 };
  /** The numbers of the events that were links' initial values, which the file does not show. */
  private initial: number[] = [];
  private lastTimeText = formatTime(0n);
  /** By sender, port, receiver and port. */
  private readonly links = new Map<string, Map<string, Link[]>>();
  private readonly last = new LastEvents();
  private descriptor?: number;
  private buffer = '';
  private hasLostRows = false;

  constructor(private readonly folder?: string) {}

  /** Replaces what an earlier run left. */
  open(): void {
    const { folder } = this;
    if (!folder || this.descriptor !== undefined) return;
    try {
      mkdirSync(folder, { recursive: true });
      // Or an earlier run's DONE would stand beside this run's events.
      rmSync(path.join(folder, 'summary.json'), { force: true });
      if (statSync(path.join(folder, 'report.html'), { throwIfNoEntry: false })?.isFile())
        rmSync(path.join(folder, 'report.html'));
      this.descriptor = openSync(path.join(folder, 'events.csv'), 'w');
      this.buffer = `${EVENT_COLUMNS.join()}\n`;
    } catch (error) {
      throw new InputError(
        `results cannot be written to ${quote(folder)} (${messageOf(error)}). Choose another --out.`,
      );
    }
  }

  get traffic(): Traffic[] {
    const links = [...this.links.values()].flatMap((ports) => [...ports.values()].flat());
    return links.map(({ columns, slots, ...traffic }) => traffic);
  }

  save(): SavedResults {
    return { lastTime: `${this.lastTime}`, traffic: this.traffic, initial: [...this.initial], last: this.last.save() };
  }

  /** Comes before any event. `file` begins with the rows that had been written. */
  restore({ lastTime, traffic, initial, last }: SavedResults, written: Prefix, file?: string): void {
    for (const link of traffic) {
      this.linkOf(link).events = link.events;
      this.events += link.events;
    }
    this.initial = [...initial];
    this.last.restore(last);
    this.lastTime = BigInt(lastTime);
    this.lastTimeText = formatTime(this.lastTime);
    const { descriptor } = this;
    if (descriptor === undefined || file === undefined) return;
    this.buffer = '';
    this.write('events.csv', () => {
      if (!readPrefix(file, written, (piece) => writeFileSync(descriptor, piece)))
        throw new Error(`${file} has changed.`);
    });
    this.written = written;
  }

  record(event: RunEvent): void {
    const link = this.linkOf(event);
    link.events++;
    this.events++;
    if (event.isInitial) this.initial.push(this.events);
    else this.last.note(event, link.slots);
    const isNewTime = event.time !== this.lastTime;
    this.lastTime = event.time;
    if (this.descriptor === undefined) return;
    if (isNewTime) this.lastTimeText = formatTime(event.time);
    this.buffer += `${this.lastTimeText},${event.step}${link.columns}${csvField(event.value)}\n`;
    if (this.buffer.length >= BUFFER_CHARACTERS) this.flush();
  }

  flush(): void {
    const { buffer, descriptor } = this;
    this.buffer = '';
    // Rows after those that were lost would leave a hole.
    if (!buffer || descriptor === undefined || this.hasLostRows) return;
    try {
      const bytes = Buffer.from(buffer);
      this.write('events.csv', () => writeFileSync(descriptor, bytes));
      this.written = { length: this.written.length + bytes.length, checksum: crc32(bytes, this.written.checksum) };
    } catch (error) {
      this.hasLostRows = true;
      throw error;
    }
  }

  close(): void {
    try {
      this.flush();
    } finally {
      if (this.descriptor !== undefined) closeSync(this.descriptor);
      this.descriptor = undefined;
    }
  }

  writeSummary(summary: Summary): void {
    if (!this.folder) return;
    const file = path.join(this.folder, 'summary.json');
    this.write('summary.json', () => writeWholeSync(file, `${JSON.stringify(summary, null, 2)}\n`));
  }

  private write(name: string, action: () => void): void {
    try {
      action();
    } catch (error) {
      throw new Error(`${path.join(this.folder ?? '', name)} cannot be written: ${messageOf(error)}`);
    }
  }

  private linkOf({ from, fromPort, to, toPort }: Omit<Traffic, 'events'>): Link {
    let ports = this.links.get(from);
    if (!ports) {
      ports = new Map();
      this.links.set(from, ports);
    }
    const links = ports.get(fromPort) ?? [];
    for (const link of links) if (link.to === to && link.toPort === toPort) return link;
    const columns = `,${[from, fromPort, to ?? '', toPort ?? ''].map(csvField).join(',')},`;
    const link = { from, fromPort, to, toPort, events: 0, columns, slots: [] };
    ports.set(fromPort, [...links, link]);
    return link;
  }
}
