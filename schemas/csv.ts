/** Quoted as in RFC 4180. Blanks at the ends are quoted too, since many readers trim a bare field. */
export const csvField = (text: string): string =>
  /[",\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** The finite number that a text is, in decimal notation. */
export function numberIn(text: string): number | undefined {
  const value = NUMBER.test(text.trim()) ? Number(text) : Number.NaN;
  return Number.isFinite(value) ? value : undefined;
}

export const looksLikeFormula = (text: string): boolean =>
  /^\s*[-+=@]|^[\t\r]/.test(text) && numberIn(text) === undefined;

/** For a file that a spreadsheet will open: text that it would take for a formula gets an apostrophe before it. */
export const spreadsheetField = (text: string): string => csvField(looksLikeFormula(text) ? `'${text}` : text);
