// The program that tries a sandbox out. It exits with 0 only if it finds itself confined.
import { symlink, writeFile } from 'node:fs/promises';
import { networkInterfaces } from 'node:os';

const isRefused = (attempt: Promise<void>): Promise<boolean> =>
  attempt.then(
    () => false,
    () => true,
  );

await writeFile('file', '');
const addresses = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
const isConfined = addresses.every(({ internal }) => internal) && (await isRefused(symlink('file', 'link')));
if (!isConfined) console.error('The program was not confined.');
process.exit(isConfined ? 0 : 1);
