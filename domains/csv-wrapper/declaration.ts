import { statSync } from 'node:fs';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { booleanShape, choice, countShape, lengthShape, nameShape, parsed } from '../../schemas/xml-shape.js';
import type { TypeDeclaration } from '../kit/declaration.js';
import { modelFileOf } from '../kit/model-file.js';

/** For checking a table. It is far more than that takes, since the machine may be busy. */
const MILLISECONDS_A_MEGABYTE = 5000;

const CHARACTERS = new Map(Object.entries({ comma: ',', semicolon: ';', tab: '\t', bar: '|', space: ' ', point: '.' }));
const characterOf = (text: string): string => CHARACTERS.get(text.toLowerCase()) ?? text;

/** The text, if the constructor that it is for accepts it. */
const acceptedBy =
  (construct: (text: string) => unknown) =>
  (text: string): string | undefined => {
    try {
      construct(text);
      return text;
    } catch {
      return undefined;
    }
  };

function unitsIn(text: string): string[][] | undefined {
  const pairs = text.split(/[,;]/).map((pair) => pair.split('=').map((part) => part.trim()));
  return pairs.every((pair) => pair.length === 2 && pair[0]) ? pairs : undefined;
}

function sizeOf(spec: DomainSpec): number {
  try {
    return statSync(modelFileOf(spec).file).size;
  } catch {
    // Loading says what is wrong.
    return 0;
  }
}

export const csv: TypeDeclaration = {
  attributes: {
    Model: nameShape,
    Encoding: parsed(
      'an encoding that we know, such as windows-1250 or shift_jis',
      acceptedBy((name) => new TextDecoder(name)),
    ),
    Separator: parsed(
      'comma, semicolon, tab, bar, space or one character',
      (text) => /^[^"]$/.exec(characterOf(text))?.[0],
    ),
    HeaderLine: countShape,
    LastLine: countShape,
    Missing: parsed('a list such as "-999 NA"', (text) => text.match(/\S+/g) ?? undefined),
    Decimal: parsed('"point" or "comma"', (text) => /^[.,]$/.exec(characterOf(text))?.[0]),
    Units: parsed('a list such as "temperature=degC, power=kW"', unitsIn),
    TimeColumn: nameShape,
    TimeUnit: lengthShape,
    DateOrder: choice('DMY', 'MDY', 'YMD'),
    Year: parsed('a year of four digits', (text) => /^\d{4}$/.exec(text)?.[0]),
    TimeZone: parsed(
      'a time zone, such as Europe/Berlin or UTC',
      acceptedBy((timeZone) => new Intl.DateTimeFormat('en', { timeZone })),
    ),
    Start: nameShape,
    RepeatedTimes: booleanShape,
  },
  isData: true,
  extraLoadTimeOf: (spec) => MILLISECONDS_A_MEGABYTE * Math.floor(sizeOf(spec) / 1e6),
  import: async () => (await import('./domain-type.js')).csvType,
};
