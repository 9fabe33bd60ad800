// In Unicode mode a surrogate matches only when it stands alone, without its other half.
const UNCARRIED = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

/** The name, such as `U+0007`, of the first character in a text that XML cannot carry. */
export function uncarriedCharacter(text: string): string | undefined {
  if (!UNCARRIED.test(text)) return undefined;
  const code = UNCARRIED.exec(text)?.[0].charCodeAt(0) ?? 0;
  return `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
}
