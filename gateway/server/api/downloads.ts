import path from 'node:path';
import { Readable } from 'node:stream';
import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import type { FoundFile } from '../../files/folders.js';
import { readFound } from '../../files/folders.js';
import { zipOf } from '../../files/zip.js';
import type { Call } from './route.js';

function download({ http }: Call, open: () => Readable, name: string, headers: Record<string, string>): Response {
  const body = http.req.method === 'HEAD' ? null : (Readable.toWeb(open()) as ReadableStream);
  const disposition = `attachment; filename="${name.replace(/[^\w.-]/g, '_')}"`;
  return new Response(body, { headers: { ...headers, 'content-disposition': disposition } });
}

export const inFolder = (top: string, files: readonly FoundFile[]): FoundFile[] =>
  files.map((file) => ({ ...file, name: `${top}/${file.name.replaceAll('\\', '_')}` }));

/** The files lie in one top folder, after which the zip is named. */
export function zipReply(call: Call, top: string, files: readonly FoundFile[]): Response {
  return download(call, () => zipOf(inFolder(top, files)), `${top}.zip`, { 'content-type': 'application/zip' });
}

export function fileIn<T extends FoundFile>({ http }: Call, files: readonly T[]): T {
  const wanted = http.req.param('file') ?? '';
  const found = files.find(({ name }) => name === wanted);
  if (!found) throw new Refusal(`there is no file ${quote(wanted)}.`, 404);
  return found;
}

export function fileReply(call: Call, files: readonly FoundFile[]): Response {
  const found = fileIn(call, files);
  const headers = { 'content-type': 'application/octet-stream', 'content-length': String(found.size) };
  return download(call, () => readFound(found), path.posix.basename(found.name), headers);
}
