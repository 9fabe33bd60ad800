// A parser notices an unclosed quote, comment or "&" only lines later. This finds where such a fault begins.

export interface XmlFault {
  index: number;
  message: string;
}

const REFERENCE = /&(?:#\d+|#x[\da-fA-F]+|[\p{L}_][\p{L}\p{N}_.-]*);/uy;
const TAG_START = /<\/?[\p{L}_:]/uy;
const SECTIONS = [
  { open: '<!--', close: '-->', name: 'comment' },
  { open: '<![CDATA[', close: ']]>', name: 'CDATA section' },
  { open: '<?', close: '?>', name: 'declaration' },
];
const BARE_AMPERSAND = 'a bare "&". Write it as &amp;.';

function isAt(pattern: RegExp, text: string, index: number): boolean {
  pattern.lastIndex = index;
  return pattern.test(text);
}

/** Each of these two returns the index of the last character of what begins at `start`, or a fault in it. */
function passValue(text: string, start: number): number | XmlFault {
  const unclosed = { index: start, message: 'a quote is not closed, or holds a "<", which is written &lt;.' };
  for (let index = start + 1; index < text.length && text[index] !== '<'; index++) {
    if (text[index] === '&' && !isAt(REFERENCE, text, index)) return { index, message: BARE_AMPERSAND };
    if (text[index] !== text[start]) continue;
    const opensNextValue = text[index - 1] === '=' && /[^\s/>]/.test(text[index + 1] ?? '');
    return opensNextValue ? unclosed : index;
  }
  return unclosed;
}

function passMarkup(text: string, start: number): number | XmlFault {
  const section = SECTIONS.find(({ open }) => text.startsWith(open, start));
  if (section) {
    const { open, close, name } = section;
    const end = text.indexOf(close, start + open.length);
    const isClosed = end >= 0 && !(name === 'comment' && text.slice(start + open.length, end).includes(open));
    return isClosed ? end + close.length - 1 : { index: start, message: `a ${name} is not closed with "${close}".` };
  }
  // A document type has a grammar of its own, which is left to the parser.
  if (text[start + 1] === '!') return text.length;
  if (!isAt(TAG_START, text, start)) return { index: start, message: 'a bare "<". Write it as &lt;.' };
  for (let index = start + 1; index < text.length && text[index] !== '<'; index++) {
    if (text[index] === '>') return index;
    if (text[index] !== '"' && text[index] !== "'") continue;
    const end = passValue(text, index);
    if (typeof end !== 'number') return end;
    index = end;
  }
  return { index: start, message: 'a tag is not closed with ">". If the "<" is text, write it as &lt;.' };
}

/** The first such fault that begins before the index `limit`. */
export function firstOpenFault(text: string, limit: number): XmlFault | undefined {
  for (let index = 0; index < Math.min(limit, text.length); index++) {
    if (text[index] === '&' && !isAt(REFERENCE, text, index)) return { index, message: BARE_AMPERSAND };
    if (text[index] !== '<') continue;
    const end = passMarkup(text, index);
    if (typeof end !== 'number') return end.index < limit ? end : undefined;
    index = end;
  }
  return undefined;
}
