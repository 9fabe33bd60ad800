import fs from 'node:fs';
import { validateXML } from 'xmllint-wasm';

const xsd = (name) => ({
  fileName: name,
  contents: fs.readFileSync(new URL(`../xsd/${name}`, import.meta.url), 'utf8'),
});

/** Whether libxml2 finds each document valid. */
export async function validities(schema, documents) {
  const xml = documents.map((contents, i) => ({ fileName: `${i}.xml`, contents }));
  const { rawOutput } = await validateXML({ xml, schema: [xsd(schema)], preload: [xsd('types.xsd')] });
  const lines = new Set(rawOutput.split('\n'));
  return documents.map((_, i) => lines.has(`${i}.xml validates`));
}
