// What the product says that it offers, as lists of lines. The fixtures hold the same lists for the release.

/** A line for each flag and for each of its choices. A flag's value is `VALUE`, or `[VALUE]` if it may be left out. */
export function flagsIn(help) {
  const entries = help.split(/\n(?= {2}-)/).slice(1);
  return entries.flatMap((entry) => {
    const [, names, placeholder] = /^ {2}(-[\w-]+(?:, -[\w-]+)*)(?: ([<[A-Z]))?/.exec(entry);
    const value = placeholder ? (placeholder === '[' ? ' [VALUE]' : ' VALUE') : '';
    const choices = /\(choices:((?:\s*"[^"]+",?)+)/.exec(entry)?.[1].match(/[\w-]+/g) ?? [];
    return names.split(', ').flatMap((name) => [name + value, ...choices.map((choice) => `${name} ${choice}`)]);
  });
}

/** A line for each route of an OpenAPI document, and for each of its query parameters. */
export function routesIn({ paths }) {
  return Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, { parameters }]) => {
      const route = `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, '*')}`;
      const query = parameters.filter((parameter) => parameter.in === 'query');
      return [route, ...query.map(({ name }) => `${route}?${name}`)];
    }),
  );
}

export const operationsIn = (wsdl) => [
  ...new Set([...wsdl.matchAll(/<(?:\w+:)?operation name="(\w+)"/g)].map((match) => match[1])),
];

/** A line for each export with its `typeof`, and for each member of a class. */
export function valuesIn(module) {
  return Object.entries(module).flatMap(([name, value]) => {
    const members = typeof value === 'function' && value.prototype ? membersOf(value.prototype) : [];
    const statics = typeof value === 'function' ? Object.keys(value) : [];
    return [
      `${name}: ${typeof value}`,
      ...statics.map((member) => `${name}.${member}`),
      ...members.map((member) => `${name}.prototype.${member}`),
    ];
  });
}

function membersOf(prototype) {
  if (prototype === Object.prototype || prototype === Error.prototype) return [];
  const own = Object.getOwnPropertyNames(prototype).filter((name) => name !== 'constructor');
  return [...own, ...membersOf(Object.getPrototypeOf(prototype))];
}
