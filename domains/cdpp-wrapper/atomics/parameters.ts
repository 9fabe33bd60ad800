import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { parseClock, TIME_HINT } from '../clock.js';
import type { Place } from '../files/findings.js';
import type { Section } from '../files/sections.js';
import { leadingValue, parseNumber } from '../values.js';
import type { Parameters } from './atomic.js';

/** If `report` returns, reading goes on with a stand-in value, so that one pass finds every mistake. */
export function parametersOf(section: Section, report: (place: Place, message: string) => void): Parameters {
  function read<T>(
    name: string,
    fallback: T | undefined,
    standIn: T,
    parse: (text: string) => T | { hint: string },
  ): T {
    const word = section.first(name);
    if (!word) {
      if (fallback !== undefined) return fallback;
      report(section.placeOf(name), `the parameter ${quote(name)} is missing. Give it in a section [${section.name}].`);
      return standIn;
    }
    const value = parse(word.written);
    if (typeof value !== 'object' || value === null || !('hint' in value)) return value;
    report(word, `${quote(word.written)} will not do for ${name} in [${section.name}]. ${value.hint}`);
    return standIn;
  }

  function leadingNumber(name: string, text: string): number | { hint: string } {
    const written = leadingValue(text.trim());
    const number = parseNumber(written);
    if (number !== undefined && written !== text.trim()) {
      section.findings.warn(section.placeOf(name), `${quote(text)} is read as ${written}, as in CD++.`);
    }
    return number ?? { hint: 'Write a number.' };
  }

  return {
    has: (name) => section.has(name),
    text: (name, fallback) => read(name, fallback, '', (text) => text),
    number: (name, fallback) => read(name, fallback, 1, (text) => leadingNumber(name, text)),
    time: (name, fallback) => read(name, fallback, 1n, (text) => parseClock(text) ?? { hint: TIME_HINT }),
    choice: (name, choices, fallback) =>
      read(name, fallback, choices[0], (text) => {
        return choices.find((choice) => choice === text.toLowerCase()) ?? { hint: suggest(text, choices) };
      }),
  };
}
