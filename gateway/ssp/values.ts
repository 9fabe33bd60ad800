// A parameter's value, from its element to the text of a <Param>.
import { scaling, Unconvertible } from '../../schemas/conversions/convert.js';
import type { Linear } from '../../schemas/conversions/linear.js';
import { ratioOf } from '../../schemas/conversions/ratio.js';
import { quote } from '../../schemas/problems.js';
import { numberShape } from '../../schemas/xml-shape.js';
import type { Variable } from './fmu.js';
import { booleanText, integerText, numberOfItem, transformationOf, unitAfter, unitConversionOf } from './passages.js';
import { type Findings, mistake, type Place } from './places.js';
import { INTEGER_TYPES, type ParameterElement, REAL_TYPES } from './shapes.js';
import type { Passage, Terminal, Value, Vocabulary } from './system.js';

type Content = Omit<Value, 'place' | 'depth'>;

function realText(text: string, place: Place): string {
  if (/^([-+]?inf|nan)$/i.test(text)) return String(Number(text.replace(/inf/i, 'Infinity')));
  const { data, error } = numberShape.safeParse(text);
  if (error) throw mistake(place, `${error.issues[0].message}.`);
  return String(data);
}

function base64Of(hex: string, place: Place): string {
  const digits = hex.trim();
  if (digits.length % 2 === 0 && !/[^\da-f]/i.test(digits)) return Buffer.from(digits, 'hex').toString('base64');
  throw mistake(place, `${quote(hex)} is not a binary value. Write two hexadecimal digits for each byte.`);
}

/** The items of an array of numbers or Booleans have blanks between them. */
const listOf = (text: string, read: (item: string, place: Place) => string, place: Place): string[] =>
  (text.match(/\S+/g) ?? []).map((item) => read(item, place));

const textsOf = (element: { '@value'?: string; Value: { '@value': string }[] }): string[] =>
  [element, ...element.Value].flatMap((holder) => holder['@value'] ?? []);

export function readValue(parameter: ParameterElement, vocabulary: Vocabulary, place: Place): Content {
  const found: Content[] = [];
  for (const real of REAL_TYPES.flatMap((name) => parameter[name] ?? []))
    found.push({ type: 'real', texts: listOf(real['@value'], realText, place), unit: vocabulary.unit(real['@unit']) });
  for (const integer of INTEGER_TYPES.flatMap((name) => parameter[name] ?? []))
    found.push({ type: 'integer', texts: listOf(integer['@value'], integerText, place) });
  const { Boolean: truth, String: string, Enumeration: item, Binary: binary } = parameter;
  if (truth) found.push({ type: 'boolean', texts: listOf(truth['@value'], booleanText, place) });
  if (string) found.push({ type: 'string', texts: textsOf(string) });
  if (item) found.push({ type: 'enumeration', texts: textsOf(item), items: vocabulary.items(item['@name']) });
  if (binary) found.push({ type: 'binary', texts: textsOf(binary).map((hex) => base64Of(hex, place)) });
  if (found.length === 1) return found[0];
  throw mistake(place, `the parameter ${quote(parameter['@name'])} needs one value, as in <ssv:Real value="2.5"/>.`);
}

/** The value of an FMU's variable that never changes. */
export function constantOf({ type, constant }: Variable, { unit, items }: Terminal, place: Place): Content | undefined {
  if (constant === undefined) return undefined;
  if (type === 'String') return { type: 'string', texts: [constant] };
  if (type === 'Binary') return { type: 'binary', texts: [base64Of(constant, place)] };
  if (type === 'Boolean') return { type: 'boolean', texts: listOf(constant, booleanText, place) };
  if (/^(Real|Float)/.test(type)) return { type: 'real', texts: listOf(constant, realText, place), unit };
  const texts = listOf(constant, integerText, place);
  if (!items) return { type: 'integer', texts };
  const names = new Map([...items].map(([name, number]) => [number, name]));
  return { type: 'enumeration', texts: texts.map((number) => names.get(number) ?? number), items };
}

function scaled(texts: string[], linear: Linear, place: Place): string[] {
  const convert = scaling(linear);
  try {
    return texts.map((value) => convert({ value }).value);
  } catch (error) {
    throw error instanceof Unconvertible ? mistake(place, error.message) : error;
  }
}

/** The value as it arrives at a terminal. */
export async function passValue(value: Value, passage: Passage, target: Terminal, findings: Findings): Promise<Value> {
  const { place } = passage;
  let { type, texts } = value;
  const units = await unitConversionOf(passage, value.unit, target.unit, findings);
  if (units) texts = scaled(texts, units, place);
  const { name, conversion } = transformationOf(passage, type) ?? {};
  if (conversion?.kind === 'scale')
    texts = scaled(texts, { factor: ratioOf(conversion.factor ?? 1), offset: ratioOf(conversion.offset ?? 0) }, place);
  if (name === 'IntegerMappingTransformation' && type === 'enumeration') {
    texts = texts.map((item) => numberOfItem(item, value.items ?? target.items, place));
    type = 'integer';
  }
  if (conversion?.kind === 'map')
    texts = texts.map((text) => conversion.entries.find(({ from }) => from === text)?.to ?? text);
  const unit = unitAfter(passage, value.unit, target.unit);
  return { ...value, type, texts, unit, items: target.items ?? value.items };
}

/** As the FMU adapter reads it: an array is a JSON list, and an item of an enumeration is its number. */
export function paramText({ type, texts, items, place }: Value, { name, isArray }: Variable): string {
  const plain = type === 'enumeration' ? texts.map((item) => numberOfItem(item, items, place)) : texts;
  const isText = type === 'string' || type === 'binary';
  if (isArray) return isText ? JSON.stringify(plain) : `[${plain.join(', ')}]`;
  if (plain.length !== 1) throw mistake(place, `${quote(name)} takes one value, but is given ${plain.length}.`);
  if (plain[0] !== plain[0].trim())
    throw mistake(place, `the value of ${quote(name)} begins or ends with white space, which is not supported.`);
  return plain[0];
}
