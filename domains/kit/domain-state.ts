// A domain's saved state as bytes: what the kit knows of its engine, its files, and the engine's own state.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { Refusal } from '../../schemas/domain.js';
import type { Request } from '../../schemas/messages.js';
import { NEVER, type Tag } from '../../schemas/tag.js';
import type { DelegatedPosition } from './delegated-profile.js';
import type { ExactPosition } from './exact-profile.js';
import type { PlainPosition } from './plain-profile.js';
import type { SavedFile } from './saved-files.js';
import type { StepperPosition } from './stepper.js';

const HEADER = Buffer.from('RISE-STATE 1\n');
const SEAL_BYTES = 32;
/** At its fastest, compressing takes less time than sending what it saves. */
const COMPRESSION = { chunkSize: 256 * 1024, params: { [constants.BROTLI_PARAM_QUALITY]: 0 } };

export interface DomainState {
  positions: {
    kind?: Request['kind'];
    stepper: StepperPosition;
    plain: PlainPosition;
    exact: ExactPosition;
    delegated?: DelegatedPosition;
  };
  files: SavedFile[];
  engine: Uint8Array;
}

const sealOf = (content: Uint8Array, key: string): Buffer => createHmac('sha256', key).update(content).digest();

/** `NEVER` is known by its identity, which a copy loses. */
function reviveNever(holder: object): void {
  for (const [name, value] of Object.entries(holder)) {
    if (typeof value !== 'object' || value === null) continue;
    if ((value as Tag).time === NEVER.time) Object.assign(holder, { [name]: NEVER });
    else reviveNever(value);
  }
}

/** With a `key`, the state is sealed: it will be read only with that key, and only unchanged. */
export function writeState(state: DomainState, key?: string): Uint8Array {
  const content = brotliCompressSync(serialize(state), COMPRESSION);
  return Buffer.concat([HEADER, key === undefined ? Buffer.alloc(SEAL_BYTES) : sealOf(content, key), content]);
}

export function readState(bytes: Uint8Array, key?: string): DomainState {
  const start = HEADER.length + SEAL_BYTES;
  if (bytes.length < start || !HEADER.equals(bytes.subarray(0, HEADER.length))) {
    throw new Refusal('this is not a state that this release saved.');
  }
  const content = bytes.subarray(start);
  if (key !== undefined && !timingSafeEqual(bytes.subarray(HEADER.length, start), sealOf(content, key))) {
    throw new Refusal('this state was not saved here. A state can hold code, so no other is loaded.');
  }
  try {
    const state: DomainState = deserialize(brotliDecompressSync(content, COMPRESSION));
    reviveNever(state.positions);
    return state;
  } catch {
    throw new Refusal('the state is damaged, or was saved under a newer Node.');
  }
}
