// Numbers as people write them in tables: with either decimal mark, and with their thousands grouped.

export type DecimalMark = '.' | ',';

const NUMBER_LIKE = /^[-+−－]?[\d０-９.,．][\d０-９\s'’.,．eE+−-]*$/;
const BY_MARK = {
  '.': /^([-+]?)(\d*|[1-9]\d{0,2}([,\s'’])\d{3}(?:\3\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(\.\d*)?(e[-+]?\d+)?$/i,
  ',': /^([-+]?)(\d*|[1-9]\d{0,2}([.\s'’])\d{3}(?:\3\d{3})*)(,\d*)?(e[-+]?\d+)?$/i,
};
const PLAIN = { '.': /^-?\d+(\.\d+)?$/, ',': /^-?\d+(,\d+)?$/ };

/** The cell with a decimal point and no grouping, if it is a number where `mark` is the decimal one. No digit changes. */
export function numberWith(cell: string, mark: DecimalMark): string | undefined {
  if (PLAIN[mark].test(cell)) return mark === '.' ? cell : cell.replace(',', '.');
  const text = cell.trim();
  const match = NUMBER_LIKE.test(text) && BY_MARK[mark].exec(text.normalize('NFKC').replaceAll('−', '-'));
  if (!match) return undefined;
  const [, sign, whole, , fraction = '', exponent = ''] = match;
  if (!whole && fraction.length < 2) return undefined;
  return sign + whole.replace(/\D/g, '') + fraction.replace(',', '.') + exponent;
}

/** The decimal mark that a cell shows beyond doubt, if it does. */
export function markIn(cell: string): DecimalMark | undefined {
  const fitsPoint = numberWith(cell, '.') !== undefined;
  const fitsComma = numberWith(cell, ',') !== undefined;
  if (fitsPoint === fitsComma) return undefined;
  return fitsPoint ? '.' : ',';
}
