// An earlier run's files wait in a folder of their own until it is known whether the next run replaces them.
import { mkdirSync, renameSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { filesUnder, HELD_FOLDER, RECORD_FILE, readJson, readRecord, statOf, writeRecord } from './folder-record.js';

export const SET_ASIDE = 'earlier-run';
/** Is there for as long as the held files are all needed. */
const MARK = '.held.json';
const markShape = z.object({ isResumed: z.boolean(), likely: z.array(z.string()) });

/** Removes a folder and those above it, within `root`, as far as they are empty. */
export function removeIfEmpty(root: string, name: string): void {
  try {
    for (let inner = name; inner !== '.'; inner = path.dirname(inner)) rmdirSync(path.join(root, inner));
  } catch {
    // It holds something, or is gone.
  }
}

export function removeFiles(root: string, files: readonly string[]): void {
  for (const file of files) rmSync(path.join(root, file), { force: true });
  for (const file of files) removeIfEmpty(root, path.dirname(file));
}

function moveFiles(from: string, to: string, files: readonly string[]): void {
  for (const file of files) {
    mkdirSync(path.dirname(path.join(to, file)), { recursive: true });
    renameSync(path.join(from, file), path.join(to, file));
  }
  for (const file of files) removeIfEmpty(from, path.dirname(file));
}

/** The first of `name`, `name-2` and so on that passes the test. */
export function firstName(name: string, test: (name: string) => boolean): string {
  let candidate = name;
  for (let count = 2; !test(candidate); count++) candidate = `${name}-${count}`;
  return candidate;
}

export class HeldFiles {
  private readonly place: string;

  constructor(private readonly folder: string) {
    this.place = path.join(folder, HELD_FOLDER);
  }

  /** Nothing, unless files are held. */
  get mark(): z.output<typeof markShape> | undefined {
    return statOf(this.place)?.isDirectory() ? readJson(path.join(this.place, MARK), markShape) : undefined;
  }

  get files(): string[] {
    return filesUnder(this.place).filter((file) => file !== MARK);
  }

  /** By how many bytes the events of the run in the folder exceed those that are held. */
  get lead(): number {
    const [held, current] = [this.place, this.folder].map((folder) => statOf(folder, 'events.csv')?.size ?? 0);
    return current - held;
  }

  /** The record goes first and comes back last. So a record beside held files is always the later run's. */
  hold(files: readonly string[], likely: string[], isResumed: boolean): void {
    // Without its mark, it is what a kill left of `discard`.
    rmSync(this.place, { recursive: true, force: true });
    mkdirSync(this.place);
    writeFileSync(path.join(this.place, MARK), JSON.stringify({ isResumed, likely }));
    const others = files.filter((file) => file !== RECORD_FILE);
    moveFiles(this.folder, this.place, [...files.filter((file) => file === RECORD_FILE), ...others, ...likely]);
  }

  restore(): void {
    const { files } = this;
    const others = files.filter((file) => file !== RECORD_FILE);
    moveFiles(this.place, this.folder, [...others, ...files.filter((file) => file === RECORD_FILE)]);
    this.discard();
  }

  /** Deletes them, but for the likely ones that have not been written again, which go back. */
  discard(): void {
    const likely = new Set(this.mark?.likely);
    const unclaimed = this.files.filter((file) => likely.has(file) && !statOf(this.folder, file));
    moveFiles(this.place, this.folder, unclaimed);
    rmSync(path.join(this.place, MARK), { force: true });
    rmSync(this.place, { recursive: true, force: true });
  }

  /** Makes a results folder of them, in place of the one that was set aside before. */
  setAside(taken: readonly string[]): { target: string; hasDisplaced: boolean } {
    const hasDisplaced =
      !taken.includes(SET_ASIDE) && readRecord(path.join(this.folder, SET_ASIDE))?.isSetAside === true;
    const likely = new Set(this.mark?.likely);
    const name = firstName(SET_ASIDE, (name) => !taken.includes(name) && this.vacate(name));
    const target = path.join(this.folder, name);
    const files = this.files.filter((file) => !likely.has(file));
    const folders = [...new Set(files.filter((file) => file.includes('/')).map((file) => file.split('/')[0]))];
    renameSync(this.place, target);
    rmSync(path.join(target, MARK));
    writeRecord(target, { folders, files, isSetAside: true });
    return { target, hasDisplaced: hasDisplaced && name === SET_ASIDE };
  }

  /** Deletes the run that was set aside under this name, if any, and says whether the name is free. */
  private vacate(name: string): boolean {
    const target = path.join(this.folder, name);
    const record = statOf(target)?.isDirectory() ? readRecord(target) : undefined;
    // A run that is being resumed there has taken its record away, or is about to.
    if (record?.isSetAside && !statOf(target, 'journal.lock')) {
      const listed = new Set([...(record.files ?? []), RECORD_FILE]);
      const files = filesUnder(target).filter((file) => listed.has(file));
      removeFiles(target, files);
      removeIfEmpty(this.folder, name);
    }
    return !statOf(target);
  }
}
