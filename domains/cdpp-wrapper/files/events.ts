import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Time } from '../../../schemas/time.js';
import { parseClock, TIME_HINT } from '../clock.js';
import type { Findings, Place } from './findings.js';
import type { SourceFile } from './sources.js';

export interface ExternalEvent extends Place {
  time: Time;
  port: string;
  value: string;
}

/** Reads a `.ev` file, a stream of `time port value` triples, into time order. Ties keep the order of the file. */
export function readEvents({ file, text }: SourceFile, ports: readonly string[], findings: Findings): ExternalEvent[] {
  const events: ExternalEvent[] = [];
  let words: string[] = [];
  let place: Place = { file };
  for (const [index, content] of text.split('\n').entries()) {
    for (const word of content.match(/\[[^[\]]*\]|\S+/g) ?? []) {
      if (words.length === 0) {
        // Old editors end a file with Ctrl-Z.
        if (word.startsWith('%') || word === '\x1a') break;
        place = { file, line: index + 1 };
      }
      words.push(word);
      if (words.length === 2) continue;
      const time = parseClock(words[0]);
      if (time === undefined) {
        findings.error(place, `${quote(word)} is not a time. ${TIME_HINT}`);
        words = [];
        break;
      }
      if (words.length === 1) continue;
      const port = words[1].toLowerCase();
      if (ports.includes(port)) events.push({ ...place, time, port, value: word });
      else findings.error(place, `[top] has no input port ${quote(words[1])}. ${suggest(port, ports)}`);
      words = [];
    }
  }
  if (words.length > 0) findings.error(place, `${quote(words.join(' '))} is not a whole event: time, port and value.`);
  return events.sort((a, b) => Number(a.time - b.time));
}
