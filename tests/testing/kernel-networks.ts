// Compares the random networks of python/kernel_networks.py with what the engine's own kernel makes of them.
import assert from 'node:assert/strict';
import { fromSeconds, toSeconds } from '../../index.js';
import { fromRoot } from './command.js';
import { playTogether, python } from './python.js';

const FILE = fromRoot('tests/testing/python/kernel_networks.py');
const NODES = [0, 1, 2, 3, 4, 5];

export const seeds = [...Array(Number(process.env.RISE_TEST_CASES ?? 2)).keys()];

/**
 * `engine` is pyjevsim, ticking for pyjevsim with R_TIME, or a mode of PythonPDEVS: parallel or classic. A classic model
 * is not cut, since it has ties.
 */
export async function compareWithKernel(t, engine, seed) {
  const byNode = (rows) => NODES.map((node) => rows.filter(([, name]) => name === `n${node}`));
  const alone = JSON.parse(python([FILE, engine, String(seed)]));
  assert.ok(alone.length > 0);

  const type = ['pyjevsim', 'ticking'].includes(engine) ? 'pyjevsim' : 'pypdevs';
  const isClassic = engine === 'classic';
  const domain = (params) => ({
    type,
    model: `${FILE}:${engine === 'ticking' ? engine : type}`,
    params: { seed: String(seed), ...params, ...(isClassic && { classic: 'true' }) },
    ...(type === 'pypdevs' && { ties: engine }),
  });
  const check = async (domains, links) => {
    const { sent } = await playTogether(t, {}, domains, { links, until: fromSeconds(20) });
    const rows = Object.keys(domains).flatMap(sent);
    const found = rows.map(([time, port, value]) => [toSeconds(time), port, Number(value)]);
    assert.deepEqual(byNode(found), byNode(alone), `seed ${seed}, ${Object.keys(domains)}`);
  };
  await check({ whole: domain({}) }, []);
  if (isClassic) return;
  const links = NODES.map((node) => `p${node % 2}.n${node} p${1 - (node % 2)}.n${node}`);
  await check({ p0: domain({ piece: '0' }), p1: domain({ piece: '1' }) }, links);
}
