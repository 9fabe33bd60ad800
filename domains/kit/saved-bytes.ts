// A saved state as bytes. V8's format keeps bigints, maps and typed arrays as they are, and later versions read it.
import { deserialize, serialize } from 'node:v8';

/** `format` names the engine and the version of its layout, as in `csv 1`. */
export const toBytes = (format: string, state: unknown): Uint8Array => serialize({ format, state });

export function fromBytes<State>(format: string, bytes: Uint8Array): State {
  const saved = deserialize(bytes);
  if (saved?.format !== format) throw new Error(`the saved state is not in the format "${format}".`);
  return saved.state;
}
