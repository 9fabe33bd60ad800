// Reads grants and their replies several times faster than JSON.parse does, if they are spelt as we write them.
// JSON.parse also interns every short string, so that a million different values would fill the old generation.
// Any other text, sound or not, is left to compact.ts, which also words the errors.
import { Code, isPlain } from './character-codes.js';
import type { Grant, GrantReply, Lead, TaggedEvent } from './messages.js';
import { NEVER, type Tag } from './tag.js';
import { fromNanoseconds, type Time } from './time.js';

/** V8 copies a shorter slice. A longer one would keep the whole message in memory. */
const LONGEST_COPY = 12;
const MOST_TIME_DIGITS = 60;
const MOST_BYTES = 1024 * 1024;

/** The message that is being read, and a zero after it. Bytes are read several times faster than characters. */
const shared = Buffer.allocUnsafeSlow(MOST_BYTES + 1);

/** After a surprise it reads on, and gives values that mean nothing. */
class Scanner {
  private at = 0;
  private isSurprised: boolean;
  private port = '';
  private readonly bytes = shared;

  constructor(private readonly text: string) {
    const length = shared.write(text, 0, MOST_BYTES);
    shared[length] = 0;
    this.isSurprised = length !== text.length;
  }

  /** Whether the rest is the closing brace, and all before it was as expected. */
  ends(): boolean {
    return this.takes('}') && this.at === this.text.length && !this.isSurprised;
  }

  takes(literal: string): boolean {
    const { bytes, at } = this;
    for (let i = 0; i < literal.length; i++) if (bytes[at + i] !== literal.charCodeAt(i)) return false;
    this.at += literal.length;
    return true;
  }

  after(literal: string): this {
    if (!this.takes(literal)) this.isSurprised = true;
    return this;
  }

  count(): number {
    const start = this.at;
    const value = this.digits();
    const hasLeadingZero = this.at > start + 1 && this.bytes[start] === Code.Zero;
    if (hasLeadingZero || value > Number.MAX_SAFE_INTEGER) this.isSurprised = true;
    return value;
  }

  flag(): boolean {
    if (this.takes('true')) return true;
    this.after('false');
    return false;
  }

  timeOrInfinity(): Time | null {
    return this.takes('null') ? null : this.time();
  }

  tag(): Tag {
    if (!this.takesCode(Code.Open)) {
      this.after('null');
      return NEVER;
    }
    const tag = { time: this.time(), step: this.afterCode(Code.Comma).count() };
    this.afterCode(Code.Close);
    return tag;
  }

  lead(): Lead {
    const lead: Lead = { steps: this.afterCode(Code.Open).count(), until: this.afterCode(Code.Comma).tag() };
    if (this.afterCode(Code.Comma).flag()) lead.only = true;
    this.afterCode(Code.Close);
    return lead;
  }

  events(): TaggedEvent[] {
    const events: TaggedEvent[] = [];
    if (this.afterCode(Code.Open).takesCode(Code.Close)) return events;
    do events.push(this.event());
    while (!this.isSurprised && this.takesCode(Code.Comma));
    this.afterCode(Code.Close);
    return events;
  }

  private event(): TaggedEvent {
    const time = this.afterCode(Code.Open).time();
    const step = this.afterCode(Code.Comma).count();
    // The same string again is quicker to look up than an equal one.
    this.port = this.afterCode(Code.Comma).string(this.port);
    const event: TaggedEvent = { time, step, port: this.port, value: this.afterCode(Code.Comma).string('') };
    if (this.takesCode(Code.Comma)) event.annotation = this.string('');
    this.afterCode(Code.Close);
    return event;
  }

  private takesCode(code: number): boolean {
    if (this.bytes[this.at] !== code) return false;
    this.at++;
    return true;
  }

  private afterCode(code: number): this {
    if (this.bytes[this.at] === code) this.at++;
    else this.isSurprised = true;
    return this;
  }

  /** Inexact only if it is above the safe integers. */
  private digits(): number {
    const { bytes } = this;
    let { at } = this;
    let value = 0;
    for (let code = bytes[at]; code >= Code.Zero && code <= Code.Nine; code = bytes[++at]) {
      value = value * 10 + (code - Code.Zero);
    }
    if (at === this.at) this.isSurprised = true;
    this.at = at;
    return value;
  }

  private time(): Time {
    const start = this.afterCode(Code.Quote).at;
    const value = this.digits();
    const end = this.at;
    if (end - start > MOST_TIME_DIGITS) this.isSurprised = true;
    if (this.afterCode(Code.Quote).isSurprised) return 0n;
    return value <= Number.MAX_SAFE_INTEGER ? fromNanoseconds(value) : BigInt(this.text.slice(start, end));
  }

  /** Printable ASCII without escapes. */
  private string(likely: string): string {
    const { bytes, text } = this;
    const start = this.afterCode(Code.Quote).at;
    let at = start;
    while (isPlain(bytes[at])) at++;
    const length = at - start;
    const isLikely = length === likely.length && this.takes(likely);
    this.at = at;
    if (this.afterCode(Code.Quote).isSurprised || isLikely) return likely;
    return length <= LONGEST_COPY ? text.slice(start, at) : bytes.toString('latin1', start, at);
  }
}

export function scanGrant(message: string): Grant | undefined {
  const scanner = new Scanner(message).after('{');
  const sequence = scanner.takes('"sequence":') ? scanner.count() : undefined;
  if (sequence !== undefined) scanner.after(',');
  const isAnnotated = scanner.takes('"annotated":true,');
  if (!scanner.takes('"grant":')) return undefined;
  const grant: Grant = {
    kind: 'grant',
    bound: scanner.tag(),
    events: scanner.after(',"events":').events(),
    maxEvents: scanner.after(',"maxEvents":').count(),
  };
  if (scanner.takes(',"lead":')) grant.lead = scanner.lead();
  if (sequence !== undefined) grant.sequence = sequence;
  if (isAnnotated) grant.annotated = true;
  return scanner.ends() ? grant : undefined;
}

export function scanGrantReply(message: string): GrantReply | undefined {
  const scanner = new Scanner(message);
  const reply: GrantReply = {
    kind: 'grant',
    events: scanner.after('{"events":').events(),
    reached: scanner.after(',"reached":').tag(),
    next: scanner.after(',"next":').tag(),
    emitted: scanner.after(',"emitted":').flag(),
  };
  for (;;) {
    if (scanner.takes(',"idleFrom":')) reply.idleFrom = scanner.tag();
    else if (scanner.takes(',"quietUntil":')) reply.quietUntil = scanner.timeOrInfinity();
    else return scanner.ends() ? reply : undefined;
  }
}
