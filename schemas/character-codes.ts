/** The characters of the compact encoding. */
export const Code = {
  Blank: 0x20,
  Quote: 0x22,
  Comma: 0x2c,
  Zero: 0x30,
  Nine: 0x39,
  Open: 0x5b,
  Backslash: 0x5c,
  Close: 0x5d,
  Tilde: 0x7e,
} as const;

/** Printable ASCII that JSON writes without an escape. */
export const isPlain = (code: number): boolean =>
  code >= Code.Blank && code <= Code.Tilde && code !== Code.Quote && code !== Code.Backslash;
