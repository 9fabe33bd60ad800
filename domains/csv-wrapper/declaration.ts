import { booleanShape, choice, countShape, lengthShape, nameShape, parsed } from '../../schemas/xml-shape.js';
import type { TypeDeclaration } from '../kit/declaration.js';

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
    Decimal: parsed('"point" or "comma"', (text) => /^[.,]$/.exec(characterOf(text))?.[0]),
    Units: parsed('a list such as "temperature=degC, power=kW"', unitsIn),
    TimeColumn: nameShape,
    TimeUnit: lengthShape,
    DateOrder: choice('DMY', 'MDY', 'YMD'),
    TimeZone: parsed(
      'a time zone, such as Europe/Berlin or UTC',
      acceptedBy((timeZone) => new Intl.DateTimeFormat('en', { timeZone })),
    ),
    Start: nameShape,
    RepeatedTimes: booleanShape,
  },
  isData: true,
  import: async () => (await import('./domain-type.js')).csvType,
};
