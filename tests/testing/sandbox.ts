import { configuration } from './command.js';

/** A model that carries out these statements at 1 s, and then sends `result`. */
export const doing = (statements) => `import { atomic } from 'rise-gateway/devs-soa';
import child from 'node:child_process';
import fs from 'node:fs';
import net from 'node:net';
const rest = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
export default atomic({
  outputs: ['out'], state: { sigma: 1 },
  timeAdvance: (s) => s.sigma,
  output() { let result = 'done'; ${statements}; return { out: result }; },
  internal(s) { s.sigma = Infinity; },
});`;

export const LONE = configuration(['<Domain URI="m" Type="DEVSSOA" Model="m.mjs"/>']);

/** Makes a framework a domain of a run that is managed elsewhere. */
export const AS_DOMAIN =
  '<ConfigFramework><RISE Version="1.0"><Domains><Self><URI>me</URI></Self><Links/></Domains></RISE></ConfigFramework>';

let made = 0;

/** Makes a framework of one such model, and resolves to its path. */
export const createDoing = (server, as, statements) =>
  server.create(`doing-${++made}`, LONE, { 'm.mjs': doing(statements) }, as);
