// Whether two processes on different machines may share work: a server and its peer, or a batch and a worker.
import * as z from 'zod';
import { quote } from '../schemas/problems.js';
import { RULES } from './journal/notes.js';
import { packageVersion } from './package.js';

export const releaseShape = z.object({ version: z.string().max(100), rules: z.coerce.number().int() });

export type Release = z.infer<typeof releaseShape>;

export const OWN_RELEASE: Release = { version: packageVersion, rules: RULES };

/** It told nobody what it was. */
export const FIRST_RELEASE: Release = { version: '0.1.0', rules: 1 };

/** Releases fit if they give the same results. */
export const fits = ({ rules }: Release): boolean => rules === RULES;

const named = ({ version, rules }: Release): string => `release ${quote(version)} (rules ${rules})`;

/** `other` and `self` say who the two are, in a way that is clear to whoever gets to read it. */
export const misfit = (other: string, release: Release, self: string): string =>
  `${other} runs ${named(release)} and ${self} runs ${named(OWN_RELEASE)}, which compute some results differently. ` +
  'Install the same release on both.';
