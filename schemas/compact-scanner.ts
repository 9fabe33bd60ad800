// Reads grants and their replies several times faster than JSON.parse does, if they are spelt as we write them.
// JSON.parse also interns every short string, so that a million different values would fill the old generation.
// Any other text, sound or not, is left to compact.ts, which also words the errors.
import type { Grant, GrantReply, TaggedEvent } from './messages.js';
import { NEVER, type Tag } from './tag.js';
import { fromNanoseconds, type Time } from './time.js';

const codeOf = (character: string): number => character.charCodeAt(0);
const [ZERO, NINE, QUOTE, BACKSLASH, BLANK, TILDE, COMMA, OPEN, CLOSE] = [...'09"\\ ~,[]'].map(codeOf);

/** V8 copies a shorter slice. A longer one would keep the whole message in memory. */
const LONGEST_COPY = 12;
const MOST_TIME_DIGITS = 60;

/** After a surprise it reads on, and gives values that mean nothing. */
class Scanner {
  private at = 0;
  private isSurprised = false;
  private port = '';

  constructor(private readonly text: string) {}

  /** Whether the rest is the closing brace, and all before it was as expected. */
  ends(): boolean {
    return this.takes('}') && this.at === this.text.length && !this.isSurprised;
  }

  takes(literal: string): boolean {
    const { text, at } = this;
    if (at + literal.length > text.length) return false;
    for (let i = 0; i < literal.length; i++) if (text.charCodeAt(at + i) !== literal.charCodeAt(i)) return false;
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
    const hasLeadingZero = this.at > start + 1 && this.text.charCodeAt(start) === ZERO;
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
    if (!this.takesCode(OPEN)) {
      this.after('null');
      return NEVER;
    }
    const tag = { time: this.time(), step: this.afterCode(COMMA).count() };
    this.afterCode(CLOSE);
    return tag;
  }

  events(): TaggedEvent[] {
    const events: TaggedEvent[] = [];
    if (this.afterCode(OPEN).takesCode(CLOSE)) return events;
    do events.push(this.event());
    while (!this.isSurprised && this.takesCode(COMMA));
    this.afterCode(CLOSE);
    return events;
  }

  private event(): TaggedEvent {
    const time = this.afterCode(OPEN).time();
    const step = this.afterCode(COMMA).count();
    // The same string again is quicker to look up than an equal one.
    this.port = this.afterCode(COMMA).string(this.port);
    const event: TaggedEvent = { time, step, port: this.port, value: this.afterCode(COMMA).string('') };
    if (this.takesCode(COMMA)) event.annotation = this.string('');
    this.afterCode(CLOSE);
    return event;
  }

  private takesCode(code: number): boolean {
    if (this.at >= this.text.length || this.text.charCodeAt(this.at) !== code) return false;
    this.at++;
    return true;
  }

  private afterCode(code: number): this {
    if (!this.takesCode(code)) this.isSurprised = true;
    return this;
  }

  /** Inexact only if it is above the safe integers. */
  private digits(): number {
    const { text } = this;
    let { at } = this;
    let value = 0;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code < ZERO || code > NINE) break;
      value = value * 10 + (code - ZERO);
    }
    if (at === this.at) this.isSurprised = true;
    this.at = at;
    return value;
  }

  private time(): Time {
    const start = this.afterCode(QUOTE).at;
    const value = this.digits();
    const end = this.at;
    if (end - start > MOST_TIME_DIGITS) this.isSurprised = true;
    if (this.afterCode(QUOTE).isSurprised) return 0n;
    return value <= Number.MAX_SAFE_INTEGER ? fromNanoseconds(value) : BigInt(this.text.slice(start, end));
  }

  /** Printable ASCII without escapes. */
  private string(likely: string): string {
    const { text } = this;
    const start = this.afterCode(QUOTE).at;
    let at = start;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === QUOTE || code === BACKSLASH || code < BLANK || code > TILDE) break;
    }
    const length = at - start;
    const isLikely = length === likely.length && this.takes(likely);
    this.at = at;
    if (this.afterCode(QUOTE).isSurprised || isLikely) return likely;
    return length <= LONGEST_COPY ? text.slice(start, at) : JSON.parse(text.slice(start - 1, at + 1));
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
