// Makes this process's writes, renames and flushes fail, one after the other.
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';

const fault = (code) => Object.assign(new Error(`${code}: a fault of the test's`), { code });

/** As on a full disk, half of the content is stored before the error. */
async function halfOf(content) {
  const chunks = [];
  for await (const chunk of typeof content === 'string' || content instanceof Uint8Array ? [content] : content) {
    chunks.push(Buffer.from(chunk));
  }
  const bytes = Buffer.concat(chunks);
  return bytes.subarray(0, bytes.length >> 1);
}

/**
 * Calls are counted from `failAt(n, how)`, and the one of that number fails. With `how` as "for good" so do all later
 * ones. A listener sees the disk as a kill at that call would leave it. `mend` says whether any call failed.
 */
export async function faultyDisk(t) {
  let [count, target, isForGood] = [0, Infinity, false];
  let onFault = () => {};
  const kinds = new Set();
  const patch = (object, name, fail, counts = (..._args) => true) => {
    const real = object[name];
    object[name] = function (...args) {
      if (!counts(...args)) return real.apply(this, args);
      const isDue = ++count === target;
      if (isDue) {
        kinds.add(name);
        return fail(real.bind(this), ...args).finally(onFault);
      }
      return isForGood && count > target ? Promise.reject(fault('EIO')) : real.apply(this, args);
    };
    t.after(() => {
      object[name] = real;
      syncBuiltinESMExports();
    });
  };
  const refuse = (code) => () => Promise.reject(fault(code));
  const probe = await fs.open(process.execPath);
  const handles = Object.getPrototypeOf(probe);
  await probe.close();

  // A small disk has a small spare file, which is quick to copy.
  const statfs = fs.statfs;
  t.mock.method(fs, 'statfs', async (file) => ({ ...(await statfs(file)), blocks: 16 }));
  patch(fs, 'open', refuse('ENOSPC'), (_file, flags = 'r') => flags !== 'r');
  patch(fs, 'writeFile', async (write, file, content, options) => {
    await write(file, await halfOf(content), options);
    throw fault('ENOSPC');
  });
  patch(handles, 'writeFile', async (write, content) => {
    await write(await halfOf(content));
    throw fault('ENOSPC');
  });
  // This one reports a short write only by its count.
  patch(handles, 'write', async (write, content) => write(await halfOf(content)));
  patch(handles, 'sync', refuse('EIO'));
  for (const name of ['mkdir', 'copyFile']) patch(fs, name, refuse('ENOSPC'));
  for (const name of ['rename', 'rm']) patch(fs, name, refuse('EIO'));
  syncBuiltinESMExports();

  return {
    /** The names of the calls that have failed. */
    kinds,
    failAt(number, how, listener = () => {}) {
      [count, target, isForGood, onFault] = [0, number, how === 'for good', listener];
    },
    mend() {
      const hasFailed = count >= target;
      target = Infinity;
      return hasFailed;
    },
  };
}
