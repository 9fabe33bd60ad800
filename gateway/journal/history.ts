import type { RunSetup } from '../../schemas/configuration.js';
import type { Domain } from '../../schemas/domain.js';
import { readTag, writeTag } from '../../schemas/joint.js';
import type { Grant, GrantReply, Reply, Request, TaggedEvent } from '../../schemas/messages.js';
import { isSame, later, type Tag, tagAt, ZERO } from '../../schemas/tag.js';
import { compareCycles, compareEvents, compareReplies } from './differences.js';
import {
  type Entry,
  hasGiven,
  hasTaken,
  isBehind,
  type Position,
  positionOf,
  readEntry,
  spanOf,
  writeExchange,
  writeSetup,
} from './entries.js';
import type { Journal } from './journal.js';
import type { Mark } from './mark.js';

/** Removes and returns the events at the front that pass the test. */
function takeWhile(events: TaggedEvent[], test: (event: TaggedEvent) => boolean): TaggedEvent[] {
  const count = events.findIndex((event) => !test(event));
  return events.splice(0, count < 0 ? events.length : count);
}

/** How far the domain that went furthest has come in the record. */
export function endOfRecord(journal: Journal): Tag {
  let end = ZERO;
  for (const uri of journal.domains) {
    for (const text of journal.entries(uri)) {
      const entry = readEntry(text);
      if (entry.kind !== 'setup')
        end = later(end, entry.kind === 'span' ? entry.position.tag : tagAt(entry.request.time));
    }
  }
  return end;
}

function positionAt({ position }: Mark): Position | undefined {
  return position && { tag: readTag(position.tag), emitted: position.emitted, next: readTag(position.next) };
}

/** The domain's configuration at a mark, unless that is still its first. */
export function setupAt({ setup }: Mark): RunSetup | undefined {
  const entry = setup === undefined ? undefined : readEntry(setup);
  return entry?.kind === 'setup' ? entry.setup : undefined;
}

/** A replay that begins with this checks a restored domain's position. There is none where that would draw an output. */
export function spanAt(mark: Mark): Entry[] {
  const position = positionAt(mark);
  if (!position || (!position.emitted && isSame(position.tag, position.next))) return [];
  return [{ kind: 'span', inputs: [], outputs: [], position }];
}

/** The part of a domain's record that a resumed run has yet to repeat. */
class RecordVerifier {
  /** How far the record has been read. */
  position?: Position;
  private readonly inputs: TaggedEvent[] = [];
  private readonly outputs: TaggedEvent[] = [];
  private upcoming?: Entry;
  private isAhead = false;
  /** Sets of links that have been read, and not yet repeated. */
  private setups = 0;

  constructor(private readonly entries: Iterator<string>) {
    this.advance();
  }

  get isUsedUp(): boolean {
    return !this.upcoming && !this.isAhead;
  }

  get holdsSetups(): boolean {
    return this.setups > 0;
  }

  /** Whether the record holds the next set of links. */
  hasSetup(): boolean {
    return this.setups > 0 && this.setups-- > 0;
  }

  /** Throws a `Difference`, or says whether the record holds all of this exchange. */
  covers(request: Request, reply: Reply): boolean {
    if (request.kind === 'grant' && reply.kind === 'grant') return this.coversGrant(request, reply);
    const entry = this.advance();
    if (entry?.kind !== 'cycle' || request.kind !== 'cycle' || reply.kind !== 'cycle') return false;
    compareCycles(entry.request, request);
    compareReplies(request.time, entry.reply, reply);
    return true;
  }

  // Grants are cut differently each time, so only the events up to a position can be compared.
  private coversGrant(grant: Grant, reply: GrantReply): boolean {
    const { inputs, outputs, position: live } = spanOf(grant, reply);
    while (this.upcoming?.kind === 'span' && (!this.position || isBehind(this.position, live))) {
      for (const input of this.upcoming.inputs) this.inputs.push(input);
      for (const output of this.upcoming.outputs) this.outputs.push(output);
      this.position = this.upcoming.position;
      this.advance();
    }
    if (!this.position) return false;
    const isCovered = !isBehind(this.position, live);
    this.isAhead = isBehind(live, this.position);
    const common = isCovered ? live : this.position;
    const wasTaken = (input: TaggedEvent): boolean => hasTaken(common, input);
    const wasGiven = (output: TaggedEvent): boolean => hasGiven(common, output);
    compareEvents('input', takeWhile(this.inputs, wasTaken), inputs.filter(wasTaken));
    compareEvents('output', takeWhile(this.outputs, wasGiven), outputs.filter(wasGiven));
    return isCovered;
  }

  /** Returns the upcoming exchange, and reads on to the one after it. */
  private advance(): Entry | undefined {
    const current = this.upcoming;
    for (;;) {
      const { done, value } = this.entries.next();
      this.upcoming = done ? undefined : readEntry(value);
      if (this.upcoming?.kind !== 'setup') return current;
      this.setups++;
    }
  }
}

/** One domain's part of the journal. In a resumed run it checks the domain against the record, and adds what is new. */
export class History {
  private verifier?: RecordVerifier;
  /** How far the domain has come in this run, which may be short of the record. */
  private setups = 0;
  private cycles = 0;
  private position?: Position;
  private lastSetup?: string;

  constructor(
    private readonly journal: Journal,
    private readonly uri: string,
  ) {
    this.verifier = new RecordVerifier(journal.entries(uri));
  }

  /** What the domain was started with, if the record has that. */
  get firstSetup(): RunSetup | undefined {
    const [text] = this.journal.entries(this.uri);
    const entry = text === undefined ? undefined : readEntry(text);
    return entry?.kind === 'setup' ? entry.setup : undefined;
  }

  get hasCycles(): boolean {
    for (const text of this.journal.entries(this.uri)) {
      const { kind } = readEntry(text);
      if (kind !== 'setup') return kind === 'cycle';
    }
    return false;
  }

  /** Whether the domain is known to be at the end of its record. */
  get isAtEnd(): boolean {
    return this.verifier?.isUsedUp ?? true;
  }

  /** Whether it has repeated every entry, so that the end of its record is where it is. */
  get isPastRecord(): boolean {
    return this.isAtEnd && !this.verifier?.holdsSetups;
  }

  /** Where it is now. It must be past its record. */
  mark(): Mark {
    const { setups, cycles, position: live } = this;
    const position = live && { tag: writeTag(live.tag), emitted: live.emitted, next: writeTag(live.next) };
    return { ...this.journal.placeOf(this.uri), setups, cycles, position, setup: this.lastSetup };
  }

  /** In a resumed run: counts all before the mark as done. */
  skipTo(mark: Mark): void {
    this.setups = mark.setups;
    this.cycles = mark.cycles;
    this.position = positionAt(mark);
    this.lastSetup = mark.setup;
    this.verifier = new RecordVerifier(this.journal.entries(this.uri, mark.frames));
  }

  hasPassed(mark: Mark): boolean {
    const position = positionAt(mark);
    const isAhead = position !== undefined && (!this.position || isBehind(this.position, position));
    return !isAhead && mark.setups <= this.setups && mark.cycles <= this.cycles;
  }

  addSetup(setup: RunSetup): void {
    const text = writeSetup(setup);
    if (this.setups++ > 0) this.lastSetup = text;
    if (!this.verifier?.hasSetup()) this.journal.add(this.uri, text);
  }

  add(request: Request, reply: Reply, wire?: Domain['wire']): void {
    if (reply.kind === 'grant') this.position = positionOf(reply);
    else this.cycles++;
    const { verifier } = this;
    if (verifier?.covers(request, reply)) return;
    this.verifier = undefined;
    const end = verifier?.position;
    if (!end || request.kind !== 'grant' || reply.kind !== 'grant') {
      this.journal.add(this.uri, writeExchange(request, reply, wire));
      return;
    }
    // This grant reaches across the end of the record.
    const inputs = request.events.filter((input) => !hasTaken(end, input));
    const outputs = reply.events.filter((output) => !hasGiven(end, output));
    this.journal.add(this.uri, writeExchange({ ...request, events: inputs }, { ...reply, events: outputs }));
  }

  /** All that the domain has been through in this run, or since a mark that it has passed. */
  *entries(from?: Mark): Generator<Entry> {
    const live = this.position;
    const start = from && positionAt(from);
    let setups = this.setups - (from?.setups ?? 0);
    let cycles = this.cycles - (from?.cycles ?? 0);
    let isBehindLive = live !== undefined && (!start || isBehind(start, live));
    for (const text of this.journal.entries(this.uri, from?.frames)) {
      if (setups === 0 && cycles === 0 && !isBehindLive) return;
      const entry = readEntry(text);
      if (entry.kind === 'span') {
        if (!live || !isBehindLive) continue;
        isBehindLive = isBehind(entry.position, live);
        const inputs = entry.inputs.filter((input) => hasTaken(live, input));
        const outputs = entry.outputs.filter((output) => hasGiven(live, output));
        yield { kind: 'span', inputs, outputs, position: isBehindLive ? entry.position : live };
      } else {
        if (entry.kind === 'cycle') cycles--;
        else setups--;
        yield entry;
      }
    }
  }
}
