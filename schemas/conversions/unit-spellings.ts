// Where the units that people write differ from those of the library.

/** Symbols that it lacks or reads otherwise, each as a multiple of a unit that it has, or as a pure number. */
// biome-ignore format: a table
export const FURTHER = new Map<string, [size: number, name?: string]>(Object.entries({
  '1': [1], '%': [0.01], percent: [0.01], '‰': [1e-3], ppm: [1e-6], ppb: [1e-9],
  d: [1, 'day'], rev: [1, 'cycle'], rpm: [1, 'cycle/min'],
  mph: [1, 'mi/h'], kph: [1, 'km/h'], kn: [1852, 'm/h'], knot: [1, 'kn'], knots: [1, 'kn'],
  Nm: [1, 'N.m'], kNm: [1, 'kN.m'], inHg: [25.4, 'mmHg'], ha: [1, 'hectare'],
  Btu: [1, 'BTU'], kBtu: [1e3, 'BTU'], MMBtu: [1e6, 'BTU'], Whr: [1, 'Wh'], kWhr: [1, 'kWh'],
  // The library's var is imaginary, and its barrel is one of beer.
  var: [1, 'VA'], kvar: [1, 'kVA'], Mvar: [1, 'MVA'], VAR: [1, 'VA'], kVAR: [1, 'kVA'], MVAR: [1, 'MVA'],
  bbl: [42, 'USgal'], USgal: [3.785411784, 'L'], UKgal: [4.54609, 'L'],
} satisfies Record<string, [number, string?]>));

/** Symbols to which it gives one of several sizes that are in use for the same quantity, and what to write instead. */
export const AMBIGUOUS: [RegExp, string][] = [
  [/^(gal|gallons?)$/, 'USgal or UKgal'],
  [/^(pt|pints?|qt|quarts?|floz|fluidounces?)$/, 'a <Scale> that gives litres'],
  [/^([kMGm]?tons?|mt|cwt|hundredweights?)$/, 't for 1000 kg, or a <Scale> that gives kg'],
  [/^gr$/, 'g or grain'],
  [/^grad$/, 'deg or gradian'],
];

const TEMPERATURE =
  /(?:°|\bdeg(?:rees?|\.)?)[ _]?([CFK]|celsius|fahrenheit|kelvin)\b|\b(celsius|fahrenheit|kelvin)\b/gi;
const SCALES: Record<string, string> = { C: 'degC', F: 'degF', K: 'K' };

/** Normalising turns superscripts into digits. It would make a letter of º, which is often typed for °. */
export const respelt = (name: string): string =>
  name
    .replace(/[º˚]/g, '°')
    .normalize('NFKC')
    .replaceAll('\u2212', '-')
    .replace(TEMPERATURE, (_, afterDegrees, alone) => SCALES[(afterDegrees ?? alone)[0].toUpperCase()])
    .trim();
