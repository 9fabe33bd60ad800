import { distance } from 'fastest-levenshtein';
import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Findings, Place } from './findings.js';
import type { Piece } from './preprocess.js';

export interface Word extends Place {
  /** In lower case, as CD++ sees it. */
  text: string;
  written: string;
}

/** One `key : values` as written. A key may have many. */
interface Entry {
  key: Word;
  values: Word[];
}

export const wordAt = ({ file, line }: Place, written: string): Word => ({
  file,
  line,
  written,
  text: written.toLowerCase(),
});

export const spelled = (words: readonly Word[]): string => words.map((word) => word.written).join(' ');

/** A `[name]` of the model file. It remembers which keys were asked for, so that the others can be reported. */
export class Section {
  readonly entries = new Map<string, Entry[]>();
  readonly #asked = new Set<string>();
  readonly #reported = new Set<string>();

  constructor(
    readonly name: string,
    readonly place: Place,
    readonly findings: Findings,
  ) {}

  has(key: string): boolean {
    this.#asked.add(key);
    return this.entries.has(key.toLowerCase());
  }

  get asked(): string[] {
    return [...this.#asked];
  }

  set asked(keys: readonly string[]) {
    this.#asked.clear();
    for (const key of keys) this.#asked.add(key);
  }

  /** Whether a key, in lower case, was asked for or has been reported as unknown. */
  hasAccountedFor(key: string): boolean {
    return this.#reported.has(key) || this.asked.some((asked) => asked.toLowerCase() === key);
  }

  placeOf(key: string): Place {
    return this.entries.get(key.toLowerCase())?.[0].key ?? this.place;
  }

  words(key: string): Word[] {
    return this.has(key) ? (this.entries.get(key.toLowerCase()) ?? []).flatMap((entry) => entry.values) : [];
  }

  /** The value of a key that takes one. */
  first(key: string): Word | undefined {
    const [first, ...rest] = this.words(key);
    const lost = rest.filter((word) => word.text !== first.text);
    if (lost.length > 0) {
      this.findings.warn(
        lost[0],
        `${key} takes one value, ${quote(first.written)}; ${quote(spelled(lost))} is ignored.`,
      );
    }
    return first;
  }

  required(key: string, example: string): Word | undefined {
    const message = `[${this.name}] needs a value for ${key}, as in "${key} : ${example}".`;
    return this.first(key) ?? this.findings.error(this.placeOf(key), message);
  }

  add(key: Word): Word[] {
    const entry: Entry = { key, values: [] };
    const earlier = this.entries.get(key.text);
    if (earlier) earlier.push(entry);
    else this.entries.set(key.text, [entry]);
    return entry.values;
  }

  /**
   * CD++ passes over keys that it does not know. A section that nothing uses is an alternative, not a mistake. If keys
   * `mayBeReadLater`, only those are named that look like one that was asked for in vain.
   */
  warnOfUnknownKeys(mayBeReadLater: boolean): void {
    if (this.#asked.size === 0) return;
    const known = new Set([...this.#asked].map((key) => key.toLowerCase()));
    const absent = [...known].filter((key) => !this.entries.has(key));
    for (const [name, entries] of this.entries) {
      if (known.has(name)) continue;
      if (mayBeReadLater && !absent.some((key) => distance(key, name) <= Math.min(2, key.length / 3))) continue;
      this.#reported.add(name);
      const hint = name.startsWith('#') ? 'A comment starts with %.' : suggest(name, this.#asked);
      for (const { key, values } of entries) {
        const lost = quote(spelled(values), 80);
        this.findings.warn(key, `unknown key ${quote(key.written)} in [${this.name}], so ${lost} is ignored. ${hint}`);
      }
    }
  }
}

// A bracket with a comma in it is a tuple, unless it starts a line with a letter.
const HEADER = String.raw`\[[ \t]*([^\s,[\]()$]+|(?<=^[ \t]*\[)[A-Za-z][^\s[\]]*)[ \t]*\](?!!)`;
const TIME = String.raw`(\d+(?:\s*:\s*\d+)+(?:\.\d+)?)`;

/** Reads the model as CD++ does: as a stream of words, in which line ends mean nothing. */
export function readSections(pieces: readonly Piece[], findings: Findings): Map<string, Section> {
  const sections = new Map<string, Section>();
  const text = pieces.map((piece) => piece.text).join('');
  const colon = /\s*:(?!=)/y;
  const tokens = new RegExp(String.raw`${HEADER}|${TIME}|:=|:|[^\s:]+`, 'gm');
  let section: Section | undefined;
  let values: Word[] | undefined;
  let strayLine: number | undefined;
  let piece = -1;
  let pieceEnd = 0;

  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    while (pieceEnd <= match.index) pieceEnd += pieces[++piece].text.length;
    const [token, header, time] = match;
    const word = wordAt(pieces[piece], header ?? time?.replace(/\s/g, '') ?? token);
    colon.lastIndex = tokens.lastIndex;
    if (header !== undefined) {
      section = sections.get(word.text) ?? new Section(word.text, word, findings);
      sections.set(word.text, section);
      values = undefined;
    } else if (section && time === undefined && colon.test(text)) {
      tokens.lastIndex = colon.lastIndex;
      values = section.add(word);
    } else if (values) {
      values.push(word);
    } else if (strayLine !== word.line) {
      strayLine = word.line;
      const where = section ? `follows no key in [${section.name}]` : 'stands before the first section';
      findings.warn(word, `${quote(pieces[piece].text.trim(), 80)} ${where}, and is ignored.`);
    }
  }
  return sections;
}
