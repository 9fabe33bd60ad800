/** Throws at the first line in which a result differs from what is expected. */
export function checkLines(who: string, expected: readonly string[], actual: readonly string[]): void {
  const show = (line?: string): string => (line === undefined ? 'nothing' : `"${line}"`);
  for (let index = 0; index < Math.max(expected.length, actual.length); index++) {
    if (actual[index] === expected[index]) continue;
    throw new Error(`${who} gave a wrong result: ${show(actual[index])} where ${show(expected[index])} was due.`);
  }
}
