// Between our values, which are text, and the port values of the draft (8.3), which are JSON.
import { jsonTypeOf, membersOf } from '../../schemas/conversions/json-text.js';
import { quote } from '../../schemas/problems.js';
import type { PortValue } from '../kit/engine.js';
import { fieldsOf, Malformed, objectOf, payloadOf, stringIn } from './messages.js';
import type { Agreement } from './settings.js';

/** The annotation of text that looks like something else, as the Python adapters have it. */
const TEXT = 'str';
/** Begins an annotation that holds the JSON as it came, for the next runner. */
const ORIGINAL = 'iso21175 ';

const LISTS = { ExecuteTransition: 'inputs', OutputReport: 'outputs' } as const;
type Carrier = keyof typeof LISTS;

/** Stricter than `jsonTypeOf`, which allows NaN. */
function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return text === text.trim() && jsonTypeOf(text) !== undefined;
  } catch {
    return false;
  }
}

function writeValue({ value, annotation }: Omit<PortValue, 'port'>, { values = 'object' }: Agreement): string {
  if (values === 'text') return objectOf({ value: JSON.stringify(value) });
  if (annotation?.startsWith(ORIGINAL)) return annotation.slice(ORIGINAL.length);
  const json = annotation !== TEXT && isJson(value) ? value : JSON.stringify(value);
  const isObject = json.startsWith('{') && Boolean(membersOf(json)?.size);
  return values === 'bare' || isObject ? json : objectOf({ value: json });
}

function withClass(json: string, name: string | undefined): string {
  const members = json.startsWith('{') ? membersOf(json) : undefined;
  if (name === undefined || !members || members.has('@class')) return json;
  return `{"@class":${JSON.stringify(name)}${members.size > 0 ? ',' : ''}${json.slice(1)}`;
}

/** The member `value`, if the object has no other but its class. */
function unwrapped(json: string): string {
  const members = json.startsWith('{') ? membersOf(json) : undefined;
  members?.delete('@class');
  return (members?.size === 1 && members.get('value')) || json;
}

function readValue(json: string, agreement: Agreement): Omit<PortValue, 'port'> {
  const inner = agreement.values === 'bare' ? json : unwrapped(json);
  const isString = inner.startsWith('"');
  const value: string = isString ? JSON.parse(inner) : inner;
  if (agreement.values === 'text') return { value };
  // Without its wrapping, an object would reach the next runner as something else, and a class would be lost.
  const isLossy = inner !== json && (inner.startsWith('{') || fieldsOf(json)?.has('@class'));
  if (isLossy) return { value, annotation: ORIGINAL + json };
  const type = jsonTypeOf(value);
  return type ? { value, annotation: isString ? TEXT : type } : { value };
}

export function writePortValues(carrier: Carrier, events: readonly PortValue[], agreement: Agreement): string {
  const classes = new Map(Object.entries(agreement.classes ?? {}));
  const items = events.map((event) =>
    objectOf({
      portName: JSON.stringify(event.port),
      value: withClass(writeValue(event, agreement), classes.get(event.port)),
    }),
  );
  return payloadOf(carrier, { [LISTS[carrier]]: `[${items.join(',')}]` });
}

const isListOfObjects = (json: string): boolean => /^\[\s*\{/.test(json);

/** A list that is missing or null is empty, which is how a runner in Go writes one. A misspelt one is not. */
export function readPortValues(carrier: Carrier, payload: string | undefined, agreement: Agreement): PortValue[] {
  const name = LISTS[carrier];
  const fields = fieldsOf(payload);
  if (!fields && (payload !== undefined || carrier === 'OutputReport')) {
    throw new Malformed('it needs an object in "payload"');
  }
  const other = [...(fields ?? [])].find(([, json]) => isListOfObjects(json))?.[0];
  if (other && !fields?.has(name)) throw new Malformed(`its payload has ${quote(other)}, but no ${quote(name)}`);
  const list = fields?.get(name) ?? '[]';
  if (!list.startsWith('[')) throw new Malformed(`its ${quote(name)} is not an array`);
  return [...(membersOf(list)?.values() ?? [])].map((item) => {
    const members = item.startsWith('{') ? membersOf(item) : undefined;
    const port = stringIn(members, 'portName');
    const json = members?.get('value');
    if (!port || json === undefined) throw new Malformed(`${quote(item)} needs a "portName" and a "value"`);
    return { port, ...readValue(json, agreement) };
  });
}
