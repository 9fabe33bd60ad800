import { quote } from '../../../schemas/problems.js';
import type { Place } from '../files/findings.js';
import { spelled, type Word } from '../files/sections.js';

export interface Token {
  kind: 'number' | 'name' | 'variable' | 'port' | 'symbol' | 'stray' | 'end';
  text: string;
  /** The word that it is part of, and that word's index. */
  word: Word;
  index: number;
}

// Not \p{L}, which takes milliseconds to compile.
const NAME = String.raw`[\w\u00c0-\u1fff\u3040-\ud7ff]`;
const TOKEN = new RegExp(
  String.raw`((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)|(${NAME}+)|(\$${NAME}+)|(~${NAME}+)|(:=|[<>!=]=|<>|[-+*/<>=!?(){}[\],;])|(\S)`,
  'g',
);
const KINDS = ['number', 'name', 'variable', 'port', 'symbol', 'stray'] as const;
const SYNONYMS: Record<string, string> = { '==': '=', '<>': '!=' };

/** A mistake in a rule's syntax. */
export class RuleError extends Error {
  constructor(
    readonly place: Place,
    message: string,
  ) {
    super(message);
  }
}

/** The tokens of a section's rules, which CD++ reads as one text whatever keys they came under. */
export class Tokens {
  readonly #tokens: Token[] = [];
  #at = 0;

  constructor(private readonly words: readonly Word[]) {
    for (const [index, word] of words.entries()) {
      for (const match of word.text.matchAll(TOKEN)) {
        const kind = KINDS[match.indexOf(match[0], 1) - 1];
        this.#tokens.push({ kind, text: kind === 'symbol' ? (SYNONYMS[match[0]] ?? match[0]) : match[0], word, index });
      }
    }
    this.#tokens.push({ kind: 'end', text: '', word: words[words.length - 1], index: words.length - 1 });
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#at + ahead, this.#tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    this.#at++;
    return token;
  }

  /** Passes the next token if it is this one. */
  take(text: string): boolean {
    const found = this.peek().text === text;
    if (found) this.#at++;
    return found;
  }

  expect(text: string): void {
    if (!this.take(text)) throw this.unexpected(quote(text));
  }

  /** Moves on to a word that `isStart` accepts and that comes after `after`. */
  skipTo(isStart: (word: Word) => boolean, after: Token): void {
    const index = Math.max(after.index, this.peek(this.#at > 0 ? -1 : 0).index);
    while (this.peek().kind !== 'end' && !(this.peek().index > index && isStart(this.peek().word))) this.#at++;
  }

  unexpected(wanted: string, token = this.peek()): RuleError {
    const found = token.kind === 'end' ? 'the rules end' : `found ${quote(token.text)}`;
    return this.error(token, `expected ${wanted}, but ${found}`, macroHint(token));
  }

  /** An error that shows the text around the token. */
  error({ word, index }: Token, message: string, hint = ''): RuleError {
    const around = this.words.slice(Math.max(0, index - 6), index + 4);
    const text = spelled(around.filter((other) => other.line === word.line && other.file === word.file));
    return new RuleError(word, `${message}, in ${quote(text, 120)}. ${hint}`.trim());
  }
}

/** The preprocessor removes these everywhere else, so one that is left came in a macro. */
export const macroHint = ({ word }: Token): string =>
  /^%|#macro/.test(word.text)
    ? 'The text of a macro is pasted as it stands: it cannot hold a comment or a #Macro.'
    : '';
