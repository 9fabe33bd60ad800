// The `soap` package writes envelopes and dispatches calls. Its reader is replaced by ours, since it drops blanks beside
// CDATA, parses a value that holds an XML declaration as a document, and takes any document type.
import { WSDL } from 'soap';
import { InputError } from '../../../schemas/problems.js';
import { readXml, type XmlElement } from '../../../schemas/xml.js';
import type { Contract } from './contract.js';
import { SoapFault } from './fault.js';
import { malformed } from './fields.js';
import { wsdlOf } from './wsdl.js';

const SOAP_1_1 = 'http://schemas.xmlsoap.org/soap/envelope/';

function parse(xml: string): XmlElement {
  try {
    return readXml(xml);
  } catch (error) {
    throw error instanceof InputError ? malformed(error.problems[0].message, error.problems[0].line) : error;
  }
}

/** The document from its first tag that is neither a comment nor a processing instruction. */
function afterProlog(xml: string): string {
  const prolog = /\s*(<\?.*?\?>|<!--.*?-->)/sy;
  let end = 0;
  while (prolog.test(xml)) end = prolog.lastIndex;
  return xml.slice(end).trimStart();
}

function namespaceOf(root: string): string | undefined {
  const prefix = /^<([^\s:>]+):/.exec(root)?.[1];
  const wanted = prefix ? `xmlns:${prefix}` : 'xmlns';
  for (const [, name, , value] of root.matchAll(/(?:^<[^\s>]+)?\s+([^\s=]+)\s*=\s*(["'])(.*?)\2/gsy)) {
    if (name === wanted) return value;
  }
  return undefined;
}

/** The one element in the body of a SOAP 1.1 envelope. */
export function contentOf(xml: string): XmlElement {
  const { name, children, line } = parse(xml);
  const root = afterProlog(xml);
  if (root.startsWith('<!')) throw malformed('SOAP allows no document type declaration.');
  if (name !== 'Envelope') throw malformed(`its root is <${name}>, not <Envelope>.`, line);
  if (namespaceOf(root) !== SOAP_1_1)
    throw new SoapFault('VersionMismatch', `only SOAP 1.1 is spoken here. Put <Envelope> in ${SOAP_1_1}.`);
  const headers = children.flatMap((child) => (child.name === 'Header' ? child.children : []));
  const binding = headers.find(({ attributes }) =>
    attributes.some((attribute) => attribute.name === 'mustUnderstand' && /^(1|true)$/.test(attribute.value)),
  );
  if (binding) throw new SoapFault('MustUnderstand', `the header <${binding.name}> is not understood.`);
  const contents = children.flatMap((child) => (child.name === 'Body' ? child.children : []));
  if (contents.length !== 1) throw malformed('it needs a <Body> with one element in it.', line);
  return contents[0];
}

/** A service's WSDL as the library holds it. `read` turns an envelope into the name and the values of its content. */
export function loadWsdl(contract: Contract, read: (xml: string) => [string, unknown]): Promise<WSDL> {
  const wsdl = new WSDL(wsdlOf(contract, '/'), '', { escapeXML: false });
  wsdl.xmlToObject = (xml: string) => ({ Body: Object.fromEntries([read(xml)]) });
  return new Promise((resolve, reject) => wsdl.onReady((error) => (error ? reject(error) : resolve(wsdl))));
}
