import { createHash, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import PQueue from 'p-queue';

/** 32 MiB for each hash. The cost is stored with it, so that it can be raised later. */
const COST = { N: 2 ** 15, r: 8, p: 1 };

// Hashes share Node's few worker threads with every file operation.
const hashing = new PQueue({ concurrency: 2 });

function derive(password: string, salt: string, cost: typeof COST): Promise<Buffer> {
  const options = { ...cost, maxmem: 256 * cost.N * cost.r };
  return hashing.add(
    () =>
      new Promise<Buffer>((resolve, reject) => {
        scrypt(password.normalize('NFC'), salt, 32, options, (error, key) => (error ? reject(error) : resolve(key)));
      }),
  );
}

export const newToken = (bytes = 24): string => randomBytes(bytes).toString('base64url');

/** A token is too long to guess, so it needs no slow hash. */
export const digestOf = (token: string): string => createHash('sha256').update(token).digest('base64url');

/** Blanks around a password do not count, since an XML document or a file of credentials cannot tell them from layout. */
export async function hashPassword(password: string): Promise<string> {
  const salt = newToken(16);
  const key = await derive(password.trim(), salt, COST);
  return ['scrypt', COST.N, COST.r, COST.p, salt, key.toString('base64url')].join('$');
}

async function matches(password: string, hash: string | undefined): Promise<boolean> {
  if (hash === undefined) return hashPassword(password).then(() => false);
  const [, N, r, p, salt, key] = hash.split('$');
  const derived = await derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) });
  return timingSafeEqual(derived, Buffer.from(key, 'base64url'));
}

/** Takes as long without a hash, so that the time does not show which accounts exist. */
export async function isPassword(password: string, hash: string | undefined): Promise<boolean> {
  if (await matches(password.trim(), hash)) return true;
  // Release 0.1.0 hashed RISE_ADMIN_PASSWORD with its blanks.
  return password !== password.trim() && matches(password, hash);
}
