import fs from 'node:fs';
import path from 'node:path';
import { fromRoot, read, scratch } from '../testing/command.js';

export const FIXTURES = fromRoot('tests/compatibility/fixtures');

export const fixture = (name) => read(FIXTURES, name);
export const jsonFixture = (name) => JSON.parse(fixture(name));

/** A scratch folder with copies of these fixtures, which a test may then change. */
export function copyOf(t, ...names) {
  const folder = scratch(t);
  for (const name of names) fs.cpSync(path.join(FIXTURES, name), path.join(folder, name), { recursive: true });
  return folder;
}

/** What the release had and today's product lacks. Today's may have more. */
export const lost = (released, today) => released.filter((entry) => !today.includes(entry));
