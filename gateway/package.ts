import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

const manifest = createRequire(import.meta.url).resolve('rise-gateway/package.json');

export const packageFolder = path.dirname(manifest);
export const packageVersion: string = JSON.parse(readFileSync(manifest, 'utf8')).version;
