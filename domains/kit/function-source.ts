// What the text of a user's function shows about it before it has run. In doubt, a function may do anything.

const NAME = String.raw`[\p{ID_Continue}$]+`;
const isOpaque = (source: string): boolean => /\[native code\]|\barguments\b|\beval\b/.test(source);

/** The parameters as written, and all that follows them. */
function partsOf(source: string): { parameters: string[]; body: string } | undefined {
  const bare = new RegExp(String.raw`^(?:async\s+)?(${NAME})\s*=>`, 'u').exec(source);
  if (bare) return { parameters: [bare[1]], body: source.slice(bare[0].length) };
  const parameters = [''];
  let depth = 0;
  for (const { 0: token, index } of source.matchAll(/'[^'\\]*'|"[^"\\]*"|\/\/.*|\/\*[\s\S]*?\*\/|[\s\S]/g)) {
    if (/^['"`/]$/.test(token)) return undefined;
    if (token[0] === '/') continue;
    if (/^[)\]}]$/.test(token) && --depth === 0)
      return token === ')'
        ? { parameters: parameters.map((text) => text.trim()), body: source.slice(index + 1) }
        : undefined;
    if (token === ',' && depth === 1) parameters.push('');
    else if (depth > 0) parameters[parameters.length - 1] += token;
    if (/^[([{]$/.test(token)) depth++;
  }
  return undefined;
}

/** Each `member` in `name.member`. Nothing if `name` is used in any other way, such as being passed on. */
export function membersOf(name: string, source: string): string[] | undefined {
  const uses = new RegExp(
    String.raw`(?<![\p{ID_Continue}$])${name.replaceAll('$', '\\$')}(?![\p{ID_Continue}$])(?:\s*\??\.\s*(#?${NAME}))?`,
    'gu',
  );
  const members = [...source.matchAll(uses)].map(([, member]) => member);
  return members.every(Boolean) ? members : undefined;
}

/** The members of its argument at `position` that a function can ever use. Nothing if that cannot be told. */
export function argumentMembers(action: object, position: number): string[] | undefined {
  const source = String(action);
  const parts = isOpaque(source) ? undefined : partsOf(source);
  if (!parts || parts.parameters.slice(0, position + 1).some((text) => text.startsWith('...'))) return undefined;
  const [parameter, ...later] = parts.parameters.slice(position);
  if (!parameter) return [];
  const name = new RegExp(`^${NAME}`, 'u').exec(parameter)?.[0];
  if (name) return membersOf(name, `${later} ${parts.body}`);
  if (/\.\.\.|(^|[{,]\s*)[['"]/.test(parameter)) return undefined;
  return [...parameter.matchAll(new RegExp(String.raw`[{,]\s*(${NAME})`, 'gu'))].map(([, key]) => key);
}

/** Whether its body is a block in which no `return` has a value. */
export function neverReturns(action: object): boolean {
  const source = String(action);
  const body = isOpaque(source) ? undefined : partsOf(source)?.body;
  if (body === undefined || !/^\s*(=>\s*)?\{/.test(body)) return false;
  const code = body.replace(/^([^'"`/\n]*)\/\/.*$/gm, '$1');
  return !/\breturn\b(?!\s*[;}])/.test(code);
}
