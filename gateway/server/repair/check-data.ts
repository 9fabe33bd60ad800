// Finds what is wrong in a server's data folder, and mends it if asked.
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { InputError, quote } from '../../../schemas/problems.js';
import { filesBelow } from '../../files/folders.js';
import { newToken } from '../access/secrets.js';
import { type Account, Accounts } from '../store/accounts.js';
import { readRecord } from '../store/durable.js';
import { FrameworkFolder, RECORD } from '../store/framework-folder.js';
import { frameworkFoldersIn, isLeftOver } from '../store/framework-folders.js';
import type { FrameworkRecord } from '../store/framework-record.js';
import { frameworkPath } from '../store/frameworks.js';
import { lockFolder } from '../store/lock.js';
import { keyOf } from '../store/names.js';
import { isAccounts, isConfiguration, isFramework, isSecrets } from '../store/soundness.js';
import { inspectRecord, loadRecord } from '../store/stored.js';
import { checkContent, checkRun } from './check-framework.js';
import { type Finding, FROM_COPY, SET_ASIDE, setAside, unreadable } from './finding.js';

const ASIDE = `It is moved to the folder "${SET_ASIDE}"`;
const NEW_PASSWORD = 'An administrator must give it a password, or "rise serve --reset-admin" for "admin".';

const SERVER_RECORDS = [
  { name: 'accounts.json', isSound: isAccounts, loss: 'every account must be made again' },
  { name: 'config.json', isSound: isConfiguration, loss: 'the peers and the limits must be set again' },
  { name: 'secrets.json', isSound: isSecrets, loss: "the peers' passwords must be given again" },
];

async function* checkServerRecords(data: string): AsyncGenerator<Finding> {
  for (const { name, isSound, loss } of SERVER_RECORDS) {
    const file = path.join(data, name);
    const lost = { remedy: `${ASIDE}, and ${loss}.`, repair: () => setAside(data, file) };
    yield* await inspectRecord(file, isSound).then(
      (found) => (found?.isFromCopy ? [{ file, ...FROM_COPY, repair: () => loadRecord(file, isSound) }] : []),
      (error) => [unreadable(file, error, lost)],
    );
  }
}

/** Adds each framework that can be read to `found`. */
async function* checkRecords(data: string, found: FrameworkFolder[]): AsyncGenerator<Finding> {
  for (const folder of existsSync(path.join(data, 'frameworks')) ? await frameworkFoldersIn(data) : []) {
    const file = path.join(folder, RECORD);
    const lost = {
      remedy: `The framework's files and results are moved to the folder "${SET_ASIDE}".`,
      repair: () => setAside(data, folder),
    };
    let inspected: Awaited<ReturnType<typeof inspectRecord<FrameworkRecord>>>;
    try {
      if (await isLeftOver(folder)) continue;
      inspected = await inspectRecord<FrameworkRecord>(file, isFramework);
    } catch (error) {
      yield unreadable(file, error, lost);
      continue;
    }
    if (!inspected) yield { file, fault: 'it is missing.', ...lost };
    else found.push(new FrameworkFolder(folder, inspected.record));
    if (inspected?.isFromCopy) yield { file, ...FROM_COPY, repair: () => loadRecord(file, isFramework) };
  }
}

function* checkNames(frameworks: readonly FrameworkFolder[]): Generator<Finding> {
  const taken = new Set<string>();
  for (const framework of frameworks) {
    const { workspace, service, name } = framework.record;
    const key = keyOf([workspace, service, name].join('/'));
    if (taken.has(key)) {
      const other = `${name.slice(0, 80).trim()} (${path.basename(framework.folder).slice(0, 8)})`;
      yield {
        file: path.join(framework.folder, RECORD),
        fault: `a newer folder holds ${quote(frameworkPath(framework.record))} too.`,
        remedy: `This one is renamed ${quote(other)}.`,
        repair: () => framework.update((record) => Object.assign(record, { name: other })),
      };
    }
    taken.add(key);
  }
}

async function adopt(data: string, owner: string, frameworks: readonly FrameworkFolder[]): Promise<void> {
  const accounts = await Accounts.open(data);
  if (accounts.all.length === 0) await accounts.put('admin', { password: newToken(), admin: true });
  if (!accounts.find(owner)) await accounts.put(owner, { password: newToken() });
  await accounts.changeWorkspace(owner, ({ services }) => {
    for (const { record } of frameworks) if (keyOf(record.workspace) === keyOf(owner)) services[record.service] ??= {};
  });
}

/** Whoever got the name next would get the frameworks too. */
async function* checkOwners(data: string, frameworks: readonly FrameworkFolder[]): AsyncGenerator<Finding> {
  const file = path.join(data, 'accounts.json');
  const found = await inspectRecord<{ accounts: Account[] }>(file, isAccounts).catch(() => null);
  if (found === null) return;
  const known = new Set(found?.record.accounts.map(({ name }) => keyOf(name)));
  for (const { workspace } of frameworks.map(({ record }) => record)) {
    if (known.has(keyOf(workspace))) continue;
    known.add(keyOf(workspace));
    yield {
      file,
      fault: `it lacks the account ${quote(workspace)}, which has frameworks.`,
      remedy: `The account is made again. ${NEW_PASSWORD}`,
      repair: () => adopt(data, workspace, frameworks),
    };
  }
}

async function* checkPackages(data: string): AsyncGenerator<Finding> {
  for (const { file } of await filesBelow(path.join(data, 'devssoa'))) {
    if (!file.endsWith('.json')) continue;
    const lost = { remedy: `${ASIDE}, and its owner must upload it again.`, repair: () => setAside(data, file) };
    yield* await readRecord(file, (record) => 'files' in record).then(
      () => [],
      (error) => [unreadable(file, error, lost)],
    );
  }
}

/** Each step sees the repairs of those before it. */
async function* findingsIn(data: string, frameworks: FrameworkFolder[]): AsyncGenerator<Finding> {
  yield* checkServerRecords(data);
  yield* checkRecords(data, frameworks);
  yield* checkNames(frameworks);
  yield* checkOwners(data, frameworks);
  for (const framework of frameworks) {
    yield* checkContent(data, framework, frameworks);
    yield* checkRun(data, framework);
  }
  yield* checkPackages(data);
}

export interface DataCheck {
  frameworks: number;
  found: number;
  repaired: number;
}

/** Without `repair` it writes nothing. With it, no server may be using the folder. */
export async function checkData(
  data: string,
  repair: boolean,
  onFinding: (finding: Finding) => void,
): Promise<DataCheck> {
  const known = ['frameworks', 'accounts.json'].map((name) => path.join(data, name)).find((file) => existsSync(file));
  if (!known) {
    throw new InputError(`${quote(data)} is not a server's data folder. Name the --data of "rise serve".`);
  }
  if (repair && process.getuid?.() === 0 && statSync(known).uid !== 0) {
    throw new InputError("the server could not read the files that root makes. Repair as the server's own user.");
  }
  const unlock = repair ? await lockFolder(data, 'Stop it before a repair.') : undefined;
  const frameworks: FrameworkFolder[] = [];
  const tally = { found: 0, repaired: 0 };
  try {
    for await (const finding of findingsIn(data, frameworks)) {
      tally.found++;
      onFinding(finding);
      if (!repair || !finding.repair) continue;
      await finding.repair();
      tally.repaired++;
    }
  } finally {
    unlock?.();
  }
  return { frameworks: frameworks.length, ...tally };
}
